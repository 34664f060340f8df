"""An empty install, with no demo, goes through the setup checklist and then answers an examiner."""

import csv
import email
import email.policy
import re
from datetime import timedelta
from io import BytesIO

import pytest
from aiosmtpd.controller import Controller
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from portal import clock, wording
from tests.browser.conftest import accessibility_faults, screenshot
from tests.browser.people import PASSWORD, Person
from tests.browser.second_factor import enrol
from tests.machines.servers import free_port
from tests.processes import eventually, serving, succeed

pytestmark = pytest.mark.browser

MEMBERS = """CRD,Firm Name,SEC #,Admitted,Street,City,State,ZIP,Phone,Activity,Class,Admin Email,Status,End Date
900010,Old Example LLC,8-10,5/13/2005,1 Main St,Newark,NJ,7102,973-555-0142,Market maker,Full,ann@example.com,Active,
900011,Gone Example LP,8-11,2/17/2006,9 Elm St,Chicago,IL,60604,312-555-0100,Agency broker,Limited,,Resigned,6/30/2015
"""
PEOPLE = """Firm CRD,CRD,First name,Last name,DOB,Categories,Titles,Registered,CE completed
900010,7000001,Ann,Example,6/15/1970,AT; Principal,cco; officer,6/14/2010,{lately}
900010,7000002,Lee,Leaver,6/15/1980,AT,,6/14/2010,{lately}
"""
FILINGS = """Form,Type,CRD,First name,Last name,DOB,Email,Categories,Hire date,Date signed,Termination date,Reason
U4,initial,7000003,Nat,Newhire,6/15/1990,nat@example.com,AT,{today},{today},,
U5,full,7000002,,,6/15/1980,,,,,{left},voluntary
"""


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def to(self, address, subject):
        def found():
            return [each for each in self if each["To"] == address and subject in each["Subject"]]

        return eventually(found, f"mail to {address} about {subject!r}")[0]


@pytest.fixture
def inbox():
    receiver = Controller(inbox := Inbox(), hostname="127.0.0.1", port=free_port())
    receiver.start()
    inbox.url = f"smtp://127.0.0.1:{receiver.port}"
    yield inbox
    receiver.stop()


def text_of(message):
    return message.get_body(("plain",)).get_content()


class User(Person):
    def __init__(self, chromium, server, invitation, name):
        self.page = chromium.new_context(base_url=server.url, viewport={"width": 1280, "height": 900}).new_page()
        self.page.goto(re.search(r"/invitations/\S+", invitation)[0])
        self.fill({"Your name": name, "Choose a password": PASSWORD})
        self.click("Accept")

    def item(self, key):
        self.page.goto("/admin/")
        return self.page.locator(f"#setup-{key}")

    def start(self, key, action):
        expect(self.item(key).locator("h3")).to_contain_text("To do")
        self.page.locator(f"#setup-{key}").get_by_role("link", name=action).click()

    def waits_for(self, key):
        eventually(lambda: "Done" in self.item(key).locator("h3").inner_text(), f"the item {key}")

    def press(self, name):
        self.page.get_by_role("main").get_by_role("button", name=name).first.click()

    def upload(self, rows, done):
        file = {"name": "ours.csv", "mimeType": "text/csv", "buffer": rows.encode()}
        self.page.get_by_label("Your file").set_input_files(file)
        self.press("Check the file")
        self.page.get_by_role("button", name=re.compile(r"Submit \d+ (?!good)")).click(timeout=90_000)
        expect(self.page.get_by_role("main")).to_contain_text(done, timeout=90_000)

    def checks(self, name):
        for width in (390, 1280):
            self.page.set_viewport_size({"width": width, "height": 900})
            screenshot(self.page, f"{name}-{width}")
            assert self.page.evaluate("document.documentElement.scrollWidth") <= width
        assert accessibility_faults(self.page) == []

    def report(self, slug, query=""):
        self.page.goto(f"/admin/reports/{slug}/?{query}")
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name="CSV").click()
        return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines(keepends=True)))


def test_an_empty_install_goes_live_and_produces_the_four_reports(chromium, scratch, inbox):
    data, book, today = scratch / "data", scratch / "ours.toml", clock.today()
    succeed(data, "new-rulebook", book)
    book.write_text(
        re.sub(r"^# (?=\S+ = )", "", book.read_text(), flags=re.MULTILINE).replace("Rule 2.6(d)", "Rule 210")
    )
    settings = {"SEATBOOK_RULEBOOK": str(book), "EMAIL_URL": inbox.url, "SEATBOOK_FROM_EMAIL": "members@example.com"}
    first_link = succeed(data, "first-administrator", "administrator@example.com", **settings)

    with serving(data, **settings) as server:

        def join_staff(address, invitation, name):
            user = User(chromium, server, invitation, name)
            enrol(user.page, address, PASSWORD)
            return user

        admin = join_staff("administrator@example.com", first_link, "Ada First")
        admin.waits_for("rulebook")
        admin.sees("1 of 9 done. Next: Exchange profile")
        admin.checks("first-desk")

        admin.start("profile", "Edit the profile")
        admin.fill({"Name of the exchange": "Example Exchange", "Address": "1 Example Plaza\nChicago, IL 60604"})
        admin.fill({"Remittance instructions": "Example Bank, routing 123456780"})
        Image.new("RGB", (300, 100), "teal").save(scratch / "logo.png")
        admin.page.get_by_label("Logo").set_input_files(scratch / "logo.png")
        admin.checks("profile")
        admin.press("Save the profile")

        admin.start("mail", "Send a test message")
        admin.press("Send the test")
        assert "1 Example Plaza" in text_of(inbox.to("administrator@example.com", "Test message"))
        admin.waits_for("mail")

        staff = {}
        for role, name in (("reviewer", "Ruth Reviewer"), ("cro", "Carl Chief")):
            admin.start("staff", "Invite staff")
            admin.fill({"Their email": (address := f"{role}@example.com")})
            admin.page.locator(f"input[value={role}]").check()
            admin.press("Invite")
            staff[role] = join_staff(address, text_of(inbox.to(address, "Join Example Exchange")), name)
        reviewer = staff["reviewer"]

        admin.start("fees", "Set a fee")
        admin.page.locator("input[value=u4]").check()
        admin.fill({"Amount": "125"})
        admin.press("Set a fee")
        for agreement in ("user_agreement", "clearing_guarantee"):
            admin.start("agreements", "Publish an agreement")
            admin.page.get_by_label("Which agreement").select_option(agreement)
            admin.fill({"Text": "The terms."})
            admin.press("Publish")

        reviewer.start("import", "Members and former members")
        reviewer.checks("import-members")
        reviewer.upload(MEMBERS, "2 members imported")
        reviewer.start("import", "People and registrations")
        reviewer.upload(PEOPLE.format(lately=today - timedelta(days=60)), "2 registrations imported")

        admin.start("invitations", "Invite the administrators")
        admin.checks("invitations")
        admin.press("Send 1 invitation")
        firm = User(chromium, server, text_of(inbox.to("ann@example.com", "Join Old Example LLC")), "Ann Example")

        expect(admin.item("backup")).to_contain_text("No backup is on record")
        succeed(data, "backup", scratch / "first.zip", **settings)
        admin.waits_for("backup")
        admin.sees("All 9 items are done")
        admin.checks("all-done")
        admin.click("Finish setup")
        admin.press("Finish setup")
        admin.sees("Setup is finished")
        expect(admin.page.locator("#setup-backup")).to_have_count(0)

        firm.page.goto("/batches/new/filings/")
        firm.upload(FILINGS.format(today=today, left=today - timedelta(days=52)), "2 filings filed")
        reviewer.page.goto("/admin/")
        reviewer.click("Newhire")
        reviewer.click("Deny")
        reviewer.fill({"Grounds": "The employment history is false."})
        reviewer.send_letter("Deny", "Rule 210")
        (attached,) = inbox.to("ann@example.com", "denied").iter_attachments()
        (letter,) = PdfReader(BytesIO(attached.get_content())).pages
        assert ("1 Example Plaza" in letter.extract_text(), len(letter.images)) == (True, 1)

        exhibit_m = ("Name", "Date admitted", "Address", "Phone", "Type of activity", "Class of membership")
        old = ["Old Example LLC", "2005-05-13", "1 Main St, Newark, NJ 07102", "973-555-0142", "Market maker", "Full"]
        gone = [
            "Gone Example LP",
            "2006-02-17",
            "9 Elm St, Chicago, IL 60604",
            "312-555-0100",
            "Agency broker",
            "Limited",
        ]
        for day, expected in (("06/29/2015", [gone, old]), ("06/30/2015", [old])):
            assert [[row[name] for name in exhibit_m] for row in reviewer.report("members", f"on={day}")] == expected
        reviewer.sees("1 member on Jun 30, 2015")
        (denial,) = reviewer.report("denials")
        assert [denial[name] for name in ("Individual CRD", "Grounds", "Rule")] == [
            *("7000003", "The employment history is false.", "Rule 210")
        ]
        (late,) = reviewer.report("late-filings")
        assert [late[name] for name in ("Firm", "Individual CRD", "Days late")] == ["Old Example LLC", "7000002", "22"]
        (decided,) = reviewer.report("time-to-decision", "show=filings")
        assert [decided[name] for name in ("Individual CRD", "Days", "Status")] == ["7000003", "0", "Denied"]
        reviewer.sees(wording.day(today))
    assert "Traceback" not in server.output
