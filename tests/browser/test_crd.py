"""From a loaded answer to a firm's reply, and a prefilled U4."""

from playwright.sync_api import expect

from membership.demo.crd import NEWCOMER
from tests.browser.conftest import accessibility_faults, screenshot, sign_in
from tests.crd.answers import lines, person


def visit(chromium, demo, email, width=1280):
    page = chromium.new_context(base_url=demo.url, viewport={"width": width, "height": 900}).new_page()
    sign_in(page, email, demo.passwords[email])
    return page


def look(page, name):
    page.wait_for_load_state()
    screenshot(page, f"crd-{name}")
    assert accessibility_faults(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_staff_load_answers_and_a_firm_replies_and_prefills(chromium, demo):
    staff = visit(chromium, demo, "reviewer@example.com")
    staff.get_by_role("link", name="CRD discrepancies").first.click()
    look(staff, "queue")
    staff.get_by_role("link", name="Load answers").click()
    file = {"name": "answers.jsonl", "mimeType": "application/json", "buffer": lines(person(), {"hits": 1})}
    staff.get_by_label("BrokerCheck's answers").set_input_files(file)
    look(staff, "load")
    staff.get_by_role("button", name="Check the file").click()
    expect(staff.get_by_text("1 of 2 rows has errors")).to_be_visible(timeout=90_000)
    look(staff, "dry-run")
    staff.get_by_role("button", name="Submit the 1 good row").click()
    expect(staff.get_by_role("heading", name="1 answer loaded")).to_be_visible(timeout=90_000)

    staff.goto("/admin/filings/?q=Tanaka")
    staff.get_by_role("link", name="Mei Tanaka").click()
    look(staff, "filing")
    staff.get_by_role("link", name="Disclosure not on the U4").click()
    look(staff, "discrepancy")
    staff.get_by_role("link", name="the record retrieved").click()
    look(staff, "record")

    firm = visit(chromium, demo, "firm-filer@example.com", width=390)
    firm.get_by_role("link", name="The record of").first.click()
    look(firm, "request")
    firm.get_by_label("Your answer").fill("Her U5 follows today.")
    firm.get_by_role("button", name="Send the answer").click()
    expect(firm.get_by_text("The exchange has your answer.")).to_be_visible()
    firm.goto("/filings/prefill/")
    firm.get_by_label("CRD number").fill(str(NEWCOMER))
    firm.get_by_role("button", name="Find the record").click()
    look(firm, "prefill")
    firm.get_by_role("button", name="Start the U4").click()
    expect(firm.get_by_label("Last name")).to_have_value("Fontaine")

    applicant = visit(chromium, demo, "applicant@example.com", width=390)
    applicant.locator("a[href^='/membership/applications/']").first.click()
    applicant.goto("/".join(applicant.url.split("/")[:6]) + "/prefill/")
    expect(applicant.get_by_text("LARKSPUR MARKETS LLC", exact=True)).to_be_visible()
    look(applicant, "application")
