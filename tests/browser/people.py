"""Someone at a browser with JavaScript off, and a server some days from now."""

import re

from playwright.sync_api import expect

from portal import clock, wording
from tests.processes import serving

PASSWORD = "a long enough phrase"
# Every Python process of the server loads this, and so lives some days from now.
MOVE_CLOCK = "import time, time_machine\ntime_machine.travel(time.time() + {days} * 86400).start()\n"


class Person:
    def __init__(self, chromium, server):
        self.page = chromium.new_context(base_url=server.url, java_script_enabled=False).new_page()

    def click(self, name):
        self.page.get_by_role("main").locator("a, button").filter(has_text=name).first.click()

    def send_letter(self, button, text):
        """Staff see a letter first, and then choose the same button again."""
        self.click(button)
        expect(self.page.get_by_role("region", name="Letter 1")).to_contain_text(text)
        self.click(button)

    def menu(self, name):
        self.page.get_by_role("navigation", name="Main").get_by_role("link", name=name).first.click()

    def fill(self, values):
        for label, value in values.items():
            self.page.get_by_label(label).first.fill(value)

    def tick(self, *labels):
        for label in labels:
            self.page.get_by_label(label).first.check()

    def tick_all(self):
        for box in self.page.get_by_role("checkbox").all():
            box.check()

    def answer(self, question, choice):
        self.page.get_by_role("group", name=question).get_by_label(choice, exact=True).check()

    def sees(self, text):
        expect(self.page.get_by_role("main")).to_contain_text(text)

    def open_link_in(self, mail):
        self.page.goto(re.search(r"http://\S+", mail.body)[0])

    def file_short_form(self, first_name, crd, **exams):
        today = wording.day(clock.today())
        self.fill({"CRD number": crd, "First name": first_name, "Last name": "Example", "Date of birth": "6/15/1980"})
        self.fill({"Email address": f"{first_name}@example.com", "Hire date": today, "signed the form on": today})
        self.fill({f"Series {series[1:]} passed": wording.day(on) for series, on in exams.items()})
        self.tick("Authorized Trader")
        self.answer("any disclosure question", "No")
        self.click("Save and continue")
        self.tick_all()
        self.click("File it")
        self.sees("Filed. Your receipt is U4-")


def later(scratch, days):
    folder = scratch / f"clock-{days}"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(MOVE_CLOCK.format(days=days))
    return serving(scratch / "data", PYTHONPATH=str(folder))
