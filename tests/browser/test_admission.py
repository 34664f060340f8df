"""Two ways into membership, on a real server: a waive-in, and a denial that the Board reverses."""

import csv
import io
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest
from playwright.sync_api import Locator, expect

from portal import clock, wording
from tests.browser.conftest import sign_in
from tests.browser.people import PASSWORD, Person, later
from tests.browser.second_factor import sign_in_as_staff
from tests.processes import serving, succeed
from tests.world import PDF

pytestmark = pytest.mark.browser
ROOT = Path(__file__).parents[2]


def open_exchange(data, is_waive_in):
    script = (
        f"import sys; sys.path.insert(0, {str(ROOT)!r}); from tests.browser import opening; "
        f"opening.open_exchange({is_waive_in})"
    )
    succeed(data, "shell", "--no-imports", "-c", script)


def signed_in(chromium, server, name):
    person = Person(chromium, server)
    (sign_in if name == "founder" else sign_in_as_staff)(person.page, f"{name}@example.com", PASSWORD)
    return person


def choose_file(person, label, name, content):
    person.page.get_by_label(label).set_input_files(
        {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )


def downloaded(person, link):
    with person.page.expect_download() as download:
        person.click(link)
    return Path(download.value.path()).read_bytes()


def two_hundred_people(approved_on):
    """Ten each were registered too late, inactive, or in no category that the exchange has."""
    lines = ["CRD,First name,Last name,DOB,Email,Categories,Registered since,Status,Titles"]
    for n in range(200):
        since = approved_on + timedelta(days=1) if n % 20 == 1 else approved_on - timedelta(days=900 + n)
        categories = "AT; Principal" if n == 0 else "Series 6" if n % 20 == 2 else "AT"
        more = f"{'inactive' if n % 20 == 3 else 'active'},{'cco; officer' if n == 0 else ''}"
        lines.append(f"{8000000 + n},Zoë,Waiver {n},3/23/1984,w{n}@example.com,{categories},{since:%m/%d/%Y},{more}")
    return "\r\n".join(lines).encode("cp1252")


def open_the_case(reviewer):
    reviewer.menu("Applications")
    reviewer.click("Newco Markets")


def test_a_firm_waives_in_with_200_people_some_of_them_ineligible(chromium, scratch):
    approved_on = clock.today() - timedelta(days=30)
    open_exchange(scratch / "data", is_waive_in=True)
    with serving(scratch / "data") as server:
        founder, reviewer = (signed_in(chromium, server, name) for name in ("founder", "reviewer"))
        reviewer.page.goto("/admin/")
        reviewer.click("Waive-in settings")
        reviewer.click("Set up waive-in")
        reviewer.fill({"SEC approved": wording.day(approved_on), "predecessor's name": "Example ECN"})
        choose_file(reviewer, "subscribers", "subscribers.csv", b"Name,Firm CRD\nNewco,900003\n")
        reviewer.click("Set up waive-in")
        reviewer.sees("subscribers.csv")  # the mapping screen, since a column is left out
        reviewer.click("Set up waive-in")
        reviewer.page.goto("/admin/agreements/publish/")
        reviewer.fill({"Text": "The user keeps the rules."})
        reviewer.click("Publish a text")

        founder.click("Open the application")
        founder.sees(f"Submit it by {wording.day(approved_on + timedelta(days=90))}")
        founder.click("Other memberships")
        founder.answer("active member", "Yes")
        founder.fill({"Exchanges and associations": "FINRA", "examining authority": "FINRA"})
        founder.answer("affiliate", "No")
        founder.click("Save and continue")
        founder.click("Read and sign version 1")
        founder.fill({"full name": "Nia Founder", "Your title": "CEO"})
        founder.click("Sign for Newco")
        founder.click("Continue")
        choose_file(founder, "File", "people.csv", two_hundred_people(approved_on))
        founder.tick("Show me how the columns are matched")
        founder.click("Upload the list")
        founder.click("Add them to the list")
        founder.sees("170 will be registered, 30 will not")
        for reason in ("registered only after", "does not recognize the category Series 6", "not active"):
            expect(founder.page.get_by_role("row").filter(has_text=reason)).to_have_count(10)
        founder.click("Continue")
        founder.tick_all()
        founder.click("Submit the application")

        open_the_case(reviewer)
        reviewer.sees("170 will be registered")
        reviewer.click("mark the rest met")
        reviewer.click("Approve")
        reviewer.click("Approve")
        reviewer.sees("170 registered, 30 left out")

        founder.page.goto("/roster/")
        roster = list(csv.DictReader(io.StringIO(downloaded(founder, "Download as CSV").decode("utf-8-sig"))))
        assert {int(row["individual_crd"]) - 8000000 for row in roster} == {
            n for n in range(200) if n % 20 not in (1, 2, 3)
        }
        assert [(row["first_name"], row["last_name"]) for row in roster if row["may_supervise"] == "yes"] == [
            ("Zoë", "Waiver 0")
        ]
        assert server.mail("founder@example.com", "is admitted").attached


def test_a_denied_application_goes_through_a_hearing_and_the_board_to_admission(chromium, scratch):
    open_exchange(scratch / "data", is_waive_in=False)
    with serving(scratch / "data") as server:
        founder, reviewer = (signed_in(chromium, server, name) for name in ("founder", "reviewer"))
        apply_and_be_denied(founder, reviewer)
        appeal(server, founder, signed_in(chromium, server, "committee"))
        signed_in(chromium, server, "board")  # a second factor is set up by the real clock

    with later(scratch, days=8) as server:
        founder, committee, board = (signed_in(chromium, server, name) for name in ("founder", "committee", "board"))
        committee.menu("Appeals")
        committee.click("APL-")
        committee.click("Write the decision")
        committee.tick("Affirm the action")
        committee.click("Write the decision")
        committee.sees("Reasons: Fill this in.")
        committee.fill({"Reasons": "The capital came too late."})
        committee.send_letter("Write the decision", "The capital came too late.")

        founder.open_link_in(server.mail("founder@example.com", "the Committee's decision"))
        founder.sees("The capital came too late.")
        founder.click("Petition the Board")
        founder.fill({"Exceptions": "The rule asks for capital on admission."})
        founder.tick("Orally")
        founder.click("Petition the Board")
        review_and_reverse(board)

        founder.page.reload()
        founder.sees("This reverses the Committee's decision.")
        founder.sees("The firm is admitted as a member.")
        record = zipfile.ZipFile(io.BytesIO(downloaded(founder, "Download the whole record")))
        assert {"index.pdf", "SHA256SUMS"} <= set(record.namelist())
        founder.menu("Home")
        founder.sees("May trade today 1")


def test_approving_an_application_takes_at_most_half_the_clicks_that_it_did(chromium, scratch, monkeypatch):
    """Release 1 took 20: every click and check from the desk to the approval, with the one document read."""
    open_exchange(scratch / "data", is_waive_in=False)
    with serving(scratch / "data") as server:
        founder, reviewer = (signed_in(chromium, server, name) for name in ("founder", "reviewer"))
        apply_with_an_approved_principal(founder, reviewer)
        reviewer.page.goto("/admin/")
        clicks = count_clicks(monkeypatch)

        open_the_case(reviewer)
        reviewer.page.get_by_label("Met", exact=True).first.check()
        with reviewer.page.expect_response("**/inline/") as shown:
            reviewer.click("User Agreement: agreement.pdf")
        assert (shown.value.status, shown.value.headers["content-type"]) == (200, "application/pdf")
        expect(reviewer.page.get_by_label("Met", exact=True).first).to_be_checked()
        reviewer.click("mark the rest met")
        reviewer.send_letter("Approve", "is admitted")
        reviewer.sees("The firm is a member.")
        assert len(clicks) == 7  # one of them is a finding that only shows that the viewer loses nothing


def count_clicks(monkeypatch):
    clicks = []

    def counted(real):
        return lambda locator, **options: (clicks.append(locator), real(locator, **options))[1]

    for name in ("click", "check"):
        monkeypatch.setattr(Locator, name, counted(getattr(Locator, name)))
    return clicks


def apply_with_an_approved_principal(founder, reviewer):
    founder.click("Open the application")
    founder.click("Agreements and documents")
    choose_file(founder, "User Agreement", "agreement.pdf", PDF)
    founder.click("Save and continue")
    founder.click("File a short-form U4")
    founder.file_short_form("Cleo", "7000001", S7=clock.today(), S24=clock.today())
    founder.click("Continue")
    founder.tick_all()
    founder.click("Submit the application")

    reviewer.menu("Filings")
    reviewer.click("Cleo Example")
    reviewer.click("Approve")


def apply_and_be_denied(founder, reviewer):
    apply_with_an_approved_principal(founder, reviewer)
    open_the_case(reviewer)
    reviewer.click("Deny")
    reviewer.fill({"Grounds": "Net capital is below the minimum."})
    reviewer.send_letter("Deny", "Net capital is below the minimum.")


def appeal(server, founder, committee):
    founder.open_link_in(server.mail("founder@example.com", "Notice: Membership"))
    founder.sees("Net capital is below the minimum.")
    founder.page.get_by_role("link", name="Appeal", exact=True).click()
    founder.fill({"specific reasons": "The owners have put in more.", "relief": "Admission."})
    founder.click("File the appeal")
    founder.click("Send material")
    founder.fill({"What it is": "Bank statement"})
    choose_file(founder, "File", "statement.pdf", PDF)
    founder.click("Send material")

    committee.page.goto("/admin/")
    committee.click("Appeals on the docket")
    committee.click("APL-")
    committee.sees("Bank statement")
    committee.click("Set or move the hearing")
    committee.fill({"Day": wording.day(clock.today() + timedelta(days=7)), "Time": "10 am"})
    committee.click("Set or move the hearing")
    assert server.mail("founder@example.com", "hearing set").attached[0].endswith(".ics")


def review_and_reverse(board):
    board.page.goto("/admin/")
    board.click("Appeals before the Board")
    board.click("APL-")
    board.click("Grant or refuse argument")
    board.tick("Petition", "Allow it")
    board.fill({"Reasons": "It is a new question."})
    board.click("Grant or refuse argument")
    board.click("Record the Board's decision")
    board.tick("Reverse the action")
    board.fill({"Reasons": "The firm has its capital now.", "in favor": "Ann Example\nBob Example", "Seats": "3"})
    board.send_letter("Record the Board's decision", "The firm has its capital now.")
    board.sees("In favor: Ann Example and Bob Example.")
