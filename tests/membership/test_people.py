"""People, the firm's working table."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django_scopes import scopes_disabled

from membership.roster import workplaces
from membership.roster.models import Workplace
from portal.audit.models import Event
from registration.batches import running, sending
from tests.lists import exported, rows_of, shown
from tests.spreadsheets import xlsx
from tests.world import ACME, PAT


def names(world, query=""):
    on_page = [row["Name"] for row in shown(world.acme, f"/people/?{query}")]
    assert on_page == [row["Name"] for row in exported(world.acme, f"/people/?{query}")]
    return [each.removeprefix("Pat ") for each in on_page]


def row_of(world, crd=PAT):
    return exported(world.acme, f"/people/?show=all&columns=all&q={crd}")[0]


def select(user, action, *keys, query=""):
    address = f"/people/?{query}&action={action}" + "".join(f"&selected={key}" for key in keys)
    return user.open(address), address


def confirm(page, address, status=200, **fields):
    return page.submit(status, to=address, confirmed=page.value_of("confirmed"), **fields)


@pytest.fixture
def owing(world):
    """Open is in a CE window, and Later's has not begun."""
    world.register(last_name="Open")
    world.go("2027-09-01", sweep=False)
    world.register(crd=PAT + 1, last_name="Later")
    world.go("2029-02-01", sweep=False)
    return world


@pytest.mark.slow
def test_it_opens_on_current_people_and_says_why_each_is_held_up(world):
    world.register(last_name="Trades")
    world.elevate()
    world.apply(crd=PAT + 1, last_name="Waits", exams=None)
    world.reviewer.post(f"filings/{world.apply(crd=PAT + 2, last_name='Denied')['id']}/deny/", grounds="No.")
    world.register(crd=PAT + 3, last_name="Left")
    world.terminate(crd=PAT + 3)
    world.go("2027-01-06", sweep=False)
    assert (names(world), names(world, "show=former")) == (["Denied", "Trades", "Waits"], ["Left"])
    assert (names(world, "show=no"), names(world, "state=pending")) == (["Denied", "Waits"], ["Waits"])
    assert names(world, "exam=S7&sort=-trade") == ["Trades", "Denied"]
    assert (
        row_of(world, PAT + 1)["Why pending or blocked"]
        == "The exchange has yet to approve the U4. Deficient: Series 7."
    )
    row = row_of(world)
    assert (row["Exams"], row["Exam dates"], row["Due"]) == ("Series 7", "Series 7: Dec 1, 2026", "2027-04-04")
    assert "Principal" in row["Next deadline"] and row["Registrations"].endswith("Principal Acting")


@pytest.mark.slow
@pytest.mark.parametrize("block", ["firm", "person"])
def test_someone_blocked_never_shows_a_green_active(world, block):
    world.register()
    pages = ["/people/", f"/people/{world.association().pk}/"]
    green = '<span class="tag good">Active</span>'
    assert all(green in world.acme.open(each).html for each in pages)
    cro = world.user("cro")
    if block == "firm":
        cro.post(f"firms/{ACME}/suspend/", grounds="Net capital.")
    else:
        cro.open(f"/admin/people/{world.association().pk}/limit/").submit(grounds="Conduct.")
    assert not world.status()["may_trade"]
    for page in map(world.acme.open, pages):
        assert green not in page.html and "Active, but blocked" in page.text
    assert re.search("suspended|barred", row_of(world)["Why pending or blocked"])


@pytest.mark.slow
def test_ce_is_shown_filtered_sorted_and_reported_for_those_who_owe_it(owing):
    world = owing
    assert [(row["CE due"], row["CE status"]) for row in (row_of(world), row_of(world, PAT + 1))] == [
        ("2029-05-04", "Open"),
        ("2029-12-30", "Not open yet"),
    ]
    assert (names(world, "ce=owed"), names(world, "sort=ce")) == (["Open"], ["Open", "Later"])
    assert [(row["If nobody acts"], row["Action"]) for row in shown(world.acme, "/forecast/")] == [
        ("Will go inactive unless CE is completed by May 4, 2029.", "Report CE"),
        ("Will go inactive unless CE is completed by Dec 30, 2029.", "Report CE once the window opens on Sep 1, 2029."),
    ]
    page, address = select(world.acme, "report-ce", "all")
    assert "1 left out: No CE is open or overdue for them. Pat Later" in page.text
    assert confirm(page, address, 400, completed_on="2/2/2029").error_beside("completed_on")
    assert "1 completion reported" in confirm(page, address, completed_on="1/31/2029").text
    assert "1 completion reported" in confirm(page, address, completed_on="1/31/2029").text  # a double click
    assert [each["individual_crd"] for each in world.acme.list("ce-completions/")] == [PAT]
    assert row_of(world)["CE status"] == "Reported, awaiting verification"

    world.go("2029-06-01", sweep=False)
    assert row_of(world)["CE due"] == "Overdue since May 5, 2029" and names(world, "sort=-ce") == ["Later", "Open"]


def test_a_reminder_goes_once_a_day_to_each_person_who_has_something_to_do(owing):
    world = owing
    world.apply(crd=PAT + 2, last_name="Untested", exams=None)
    world.mail()
    page, address = select(world.acme, "remind", "all")
    assert "2 reminders sent" in confirm(page, address, note="Before Friday, please.").text
    sent = {each.to[0]: each.body for each in world.mail() if "A reminder from Acme" in each.subject}
    assert sent.keys() == {f"person{PAT}@example.com", f"person{PAT + 2}@example.com"}
    assert "by May 4, 2029" in sent[f"person{PAT}@example.com"] and "Series 7" in sent[f"person{PAT + 2}@example.com"]
    assert all("Before Friday" in body for body in sent.values())
    assert "2 left out: They have been reminded today" in select(world.acme, "remind", "all")[0].text
    confirm(page, address, 409, note="From a second tab.")


@pytest.mark.slow
def test_a_selection_holds_only_the_firms_own_rows_and_actions_need_a_filer(world):
    world.register(last_name="Ours")
    world.register(crd=PAT + 1, last_name="Also")
    world.register(crd=PAT + 2, last_name="Theirs", by=world.rival)
    ours, theirs = world.association().pk, world.association(ACME + 1, PAT + 2).pk
    viewer = world.user("firm_viewer", ACME)
    rows = rows_of(viewer.browser.get(f"/people/?action=csv&selected={ours}&selected={theirs}&selected=x"))
    assert [row["Name"] for row in rows] == ["Pat Ours"]
    viewer.open(f"/people/?action=workplace&selected={ours}", 403)
    assert "Check at least one row" in select(world.acme, "workplace", theirs)[0].text
    page, address = select(world.acme, "workplace", ours)
    page.submit(409, to=address, confirmed=f"{ours} {theirs}", branch="Chicago")
    confirm(page, address, 400)
    confirm(page, address, branch="Chicago")
    assert names(world, "branch=CHICAGO") == ["Ours"] and names(world, "sort=-branch") == ["Ours", "Also"]


@pytest.mark.slow
def test_branch_desk_and_supervisor_are_private_to_the_firm(world):
    world.register()
    world.apply(by=world.rival)
    page = f"/people/{world.association().pk}/"
    saved = world.acme.open(page).follow("Set the branch").submit(branch="Peoria", desk="", supervisor="Sam Roe")
    assert "Branch Peoria Desk Not set Supervisor Sam Roe" in saved.text
    assert world.acme.open(f"{page}branch/").value_of("branch") == "Peoria"
    seen = [
        world.user("individual", crd=PAT).open(page),
        world.reviewer.open(f"/admin{page}"),
        world.reviewer.open("/admin/audit-events/"),
        world.rival.open("/people/?columns=all"),
    ]
    assert not any("Peoria" in each.html for each in seen)
    world.rival.open(f"{page}branch/", 404)


def test_they_are_imported_from_a_spreadsheet_and_from_an_edited_export(world):
    world.register()
    world.register(crd=PAT + 1, last_name="Second")
    world.register(crd=PAT + 2, by=world.rival)

    def load(content):
        batch, _ = sending.send(workplaces.IMPORT, content, mode="each", dry_run=False, by=world.acme.actor)
        running.finish_all()
        with scopes_disabled():
            stored = list(Workplace.objects.order_by("association").values_list(*workplaces.FIELDS))
        return world.acme.get(f"batches/{batch.pk}/"), stored

    rows = [["CRD #", "Office", "Trading Desk", "Manager"], [PAT, "007", "=ETFs", "Roe, Sam"], [PAT + 1, 12, "", "N/A"]]
    batch, stored = load(xlsx([*rows, [PAT + 2, "Elsewhere", "", ""]], strings_to_formulas=False))
    assert stored == [("007", "=ETFs", "Roe, Sam"), ("12", "", "")]
    assert [(each["row"], each["code"]) for each in batch["errors"]] == [(4, "not_at_firm")]

    for kind in ("xlsx", "csv"):
        batch, again = load(world.acme.browser.get(f"/people/?columns=all&export={kind}").getvalue())
        assert (batch["errors"], batch["accepted"], again) == ([], 2, stored)
    batch, stored = load(f"CRD,Desk\n{PAT},\n".encode())
    assert stored[0] == ("007", "", "Roe, Sam") and [each["code"] for each in batch["warnings"]] == ["cleared"]
    assert load(f"CRD,Floor\n{PAT},3\n".encode())[0]["errors"][0]["code"] == "required"
    with scopes_disabled():
        assert Event.objects.filter(subject_type="workplace").count() == 3

    upload = world.acme.open("/people/").follow("Import branches")
    assert "/batches/" in upload.submit(file=SimpleUploadedFile("a.csv", f"CRD,Desk\n{PAT},Rates\n".encode())).path
