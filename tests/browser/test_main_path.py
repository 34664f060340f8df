"""From signing up to a lapsed and restored Principal, on a real server, with JavaScript off."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from portal import clock, wording
from tests.browser.conftest import sign_in
from tests.browser.people import PASSWORD, Person, later
from tests.browser.second_factor import sign_in_as_staff
from tests.processes import serving, succeed
from tests.world import PDF

pytestmark = pytest.mark.browser


def test_a_firm_is_admitted_a_trader_registered_and_a_deadline_enforced(chromium, scratch):
    data, today = scratch / "data", clock.today()
    succeed(data, "token", "reviewer@example.com", "--role", "reviewer")
    with serving(data) as server:
        founder, colleague, reviewer = (Person(chromium, server) for _ in range(3))
        sign_up_and_invite(server, founder, colleague)
        apply(server, founder, colleague, passed_on=today - timedelta(days=20))
        set_password(server, reviewer)
        review_and_admit(server, founder, reviewer)
        register_and_elevate(colleague, reviewer, today)

    succeed(data, "sweep")  # mails what is still waiting, which would otherwise share a digest with the reminder
    last_day = wording.day(today + timedelta(days=90))
    with later(scratch, days=61) as server:
        assert last_day in server.mail("filer@example.com", "Due in").body
    with later(scratch, days=92) as server:
        assert last_day in server.mail("filer@example.com", "Principal lapsed").body
        restore(chromium, server, today)


def sign_up_and_invite(server, founder, colleague):
    founder.page.goto("/")
    founder.click("Create an account")
    founder.fill({"Your name": "Nia Founder", "Email": "founder@example.com", "Password": PASSWORD})
    founder.click("Create the account")
    founder.open_link_in(server.mail("founder@example.com", "Confirm"))
    founder.click("Confirm")
    founder.click("Create your firm")
    founder.fill({"Legal name": "Newco Markets LLC", "CRD number": "900,003", "SEC file number": "eight"})
    founder.click("Create the firm")
    expect(founder.page.get_by_label("SEC file number")).to_have_accessible_description(re.compile("Enter the SEC"))
    founder.fill({"SEC file number": "8-90003"})
    founder.click("Create the firm")

    founder.click("Invite a colleague")
    founder.fill({"email address": "filer@example.com"})
    founder.tick("Firm filer")
    founder.click("Send the invitation")
    colleague.open_link_in(server.mail("filer@example.com", "Join Newco"))
    colleague.fill({"Your name": "Finn Filer", "password": PASSWORD})
    colleague.click("Accept the invitation")


def apply(server, founder, colleague, passed_on):
    colleague.click("Start the application")
    colleague.click("About the firm")
    colleague.tick("Limited liability")
    colleague.click("Save for later")
    colleague.sees("Incomplete")
    colleague.click("About the firm")
    for answers in (
        {"Address for notices": "1 Example Plaza, New York"},
        {"Main contact's name": "Nia", "Main contact's email": "nia@example.com", "phone": "(212) 555-0100"},
    ):
        colleague.fill(answers)
        colleague.click("Save and continue")
    colleague.fill({"Exchanges and associations": "FINRA", "examining authority": "FINRA"})
    colleague.answer("affiliate", "No")
    colleague.click("Save and continue")
    colleague.fill({"Name": "Nia Founder", "Title or status": "Managing member", "Share owned": "100%"})
    colleague.click("Save and continue")
    colleague.answer("clear its own", "Yes")
    colleague.fill({"NSCC number": "999"})
    colleague.click("Save and continue")
    for criterion in clock.book().criteria.values():
        if criterion.applies_to != "natural_persons":
            colleague.answer(criterion.question, criterion.qualifying_answer.title())
    colleague.click("Save and continue")
    colleague.page.locator("input[name=user_agreement]").set_input_files(
        {"name": "agreement.pdf", "mimeType": "application/pdf", "buffer": PDF}
    )
    colleague.click("Upload: User Agreement")
    colleague.click("Continue")
    colleague.click("File a short-form U4")
    colleague.file_short_form("Cleo", "7000001", S7=passed_on, S24=passed_on)
    colleague.click("Continue")
    colleague.sees("A firm administrator does this step")

    founder.menu("Home")
    founder.click("Open the application")
    founder.click("Undertakings and signature")
    founder.tick_all()
    founder.fill({"full name": "Nia Founder", "Your title": "Managing member"})
    founder.click("Save and continue")
    founder.sees("agreement.pdf")
    founder.tick_all()
    founder.page.get_by_role("button", name="Submit the application").dblclick()
    founder.sees("The exchange received your application")
    assert "/1" in server.mail("founder@example.com", "Receipt APP").subject


def set_password(server, reviewer):
    reviewer.page.goto("/accounts/password/reset/")
    reviewer.fill({"Email": "reviewer@example.com"})
    reviewer.click("Reset")
    reviewer.open_link_in(server.mail("reviewer@example.com", "Password"))
    for box in reviewer.page.locator("input[type=password]").all():
        box.fill(PASSWORD)
    reviewer.click("Change Password")
    sign_in_as_staff(reviewer.page, "reviewer@example.com", PASSWORD)


def review_and_admit(server, founder, reviewer):
    reviewer.click("Applications to take")
    reviewer.click("Newco Markets")
    reviewer.click("Take this case")
    reviewer.click("Request information")
    reviewer.fill({"What you need": "Who handles billing?"})
    reviewer.click("Request information")

    founder.open_link_in(server.mail("founder@example.com", "Please answer"))
    founder.sees("Who handles billing?")
    founder.click("Contacts")
    founder.fill({"Billing contact's name": "Bo Billing"})
    founder.click("Save and continue")
    founder.tick_all()
    founder.click("Submit the application")
    founder.sees("/2")

    reviewer.page.reload()
    expect(reviewer.page.locator("ins")).to_have_text(["Bo Billing"])
    case = reviewer.page.url
    reviewer.click("mark the rest met")
    reviewer.sees("No officer or partner is a registered Principal. (Rule 2.3(e))")
    expect(reviewer.page.get_by_role("button", name="Approve")).to_have_count(0)
    reviewer.click("Initial U4 for Cleo")
    reviewer.click("Approve")
    reviewer.page.goto(case)
    reviewer.click("Approve")
    reviewer.click("Approve")
    reviewer.sees("The firm is a member")
    server.mail("founder@example.com", "is admitted")


def register_and_elevate(colleague, reviewer, today):
    colleague.menu("Home")
    colleague.click("File a U4")
    colleague.click("Start a short-form U4")
    colleague.file_short_form("Tess", "7000002", S7=today)
    reviewer.menu("Filings")
    reviewer.click("Tess Example")
    reviewer.click("Approve")
    colleague.click("Tess Example")
    colleague.sees("May trade Yes May supervise No")
    colleague.click("Elevate to Principal")
    colleague.fill({"duties changed on": wording.day(today)})
    colleague.click("Save and continue")
    colleague.click("File it")
    colleague.click("Tess Example")
    colleague.sees("May trade Yes May supervise Yes")
    colleague.sees(f"How it was counted: 90 calendar days from the change of duties on {wording.weekday(today)}")


def restore(chromium, server, today):
    colleague, reviewer = Person(chromium, server), Person(chromium, server)
    sign_in(colleague.page, "filer@example.com", PASSWORD)
    colleague.menu("People")
    colleague.click("Tess Example")
    colleague.sees("May trade Yes May supervise No")
    lapse = colleague.page.get_by_role("listitem").filter(has_text="Principal registration lapsed")
    expect(lapse).to_contain_text(re.compile(r"Seatbook \(timer\).*Rule 2\.3\(d\)\(1\)", re.DOTALL))

    sign_in_as_staff(reviewer.page, "reviewer@example.com", PASSWORD)
    reviewer.menu("People")
    reviewer.click("Tess Example")
    reviewer.click("Record an exam result")
    reviewer.tick("Series 24", "Passed")
    reviewer.fill({"Taken on": wording.day(today + timedelta(days=91))})
    reviewer.click("Record an exam result")
    colleague.page.reload()
    colleague.sees("May trade Yes May supervise Yes")
