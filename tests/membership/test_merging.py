import io
import zipfile

import pytest
from django.db import DatabaseError, connection, transaction

from registration.filings.models import MERGING
from tests.world import ACME, PAT, RIVAL, errors

TYPO = 7000010


def merge_page(world, firm=ACME, crd=TYPO, into=PAT):
    address = f"/people/{world.association(firm, crd).pk}/merge/?into={into}"
    page = world.reviewer.open(address)
    page.path = address
    return page


def feed(user):
    """By CRD number, the latest answer."""
    changes = [each for each in user.list("changes/?limit=1000") if each["type"] == "authority.changed"]
    return {each["individual_crd"]: each["may_trade"] for each in changes}


def roster(world):
    return sorted((each["firm_crd"], each["individual_crd"]) for each in world.reviewer.list("roster/"))


def ask(world, of=TYPO, status=201, **right):
    return world.acme.post("identity-corrections/", status, firm_crd=ACME, individual_crd=of, cause="A slip.", **right)


def grant(world, request, status=200):
    return world.reviewer.post(f"identity-corrections/{request['id']}/grant/", status, reasons="Checked.")


@pytest.mark.slow
def test_records_at_two_firms_become_one_with_one_history(world):
    world.register(by=world.rival)
    filing = world.register(crd=TYPO, exams=None)
    individual = world.user("individual", crd=TYPO)
    earlier = {each["id"] for each in world.events(f"individual_crd={TYPO}")}
    page = merge_page(world)
    assert f"Now CRD {TYPO}: may not trade or supervise Afterward CRD {PAT}: may trade" in page.text
    assert "1 filing" in page.text and roster(world) == [(RIVAL, PAT)]

    page.submit(reason="One Social Security card.")
    assert roster(world) == [(ACME, PAT), (RIVAL, PAT)] and feed(world.acme) == {TYPO: False, PAT: True}
    moved = world.acme.get(f"filings/{filing['id']}/")
    assert (moved["individual_crd"], moved["content"], moved["receipt"]) == (PAT, filing["content"], filing["receipt"])
    assert earlier < {each["id"] for each in world.events()}
    assert world.reviewer.open(f"/admin/audit-events/?q={PAT}").text.count("Initial U4 filed") == 2
    archive = zipfile.ZipFile(
        io.BytesIO(world.reviewer.request("GET", f"firms/{ACME}/people/{PAT}/record/").getvalue())
    )
    assert b"Initial U4 filed" in archive.read(next(name for name in archive.namelist() if "audit-events" in name))
    assert "Initial U4 filed" in individual.open(f"/filings/{filing['id']}/").text
    assert str(TYPO) not in str(world.rival.list("events/?limit=1000"))
    assert "Social Security card" not in str(world.acme.list("events/?limit=1000"))

    world.go("2029-01-10")
    cycles = [each["state"] for each in world.reviewer.list("ce-cycles/")]
    assert (len(world.due("ce_window")), cycles.count("open")) == (2, 1)
    world.complete()
    assert world.due("ce_window") == []
    # The mistyped number is free for its real owner.
    stranger = world.apply(crd=TYPO, date_of_birth="1990-01-02", exams=None)
    assert (stranger["number"], world.states(crd=TYPO)) == (1, {"AT": "pending"})


def test_a_sanction_on_one_record_stops_the_person_at_both_firms(world):
    world.register(by=world.rival)
    world.register(crd=TYPO)
    world.sanction("suspension", ends_on="2027-03-01")
    world.go("2027-01-11")
    address, body = f"firms/{ACME}/people/{TYPO}/merge/", {"into": PAT, "reason": "One person."}
    preview = world.reviewer.post(address, dry_run=True, **body)
    assert [each["is_different"] for each in preview["changes"]] == [False, True] and preview["past_days"]
    assert (roster(world), world.tasks("past_authority")) == ([(ACME, TYPO)], [])
    assert world.reviewer.post(address, **body) == preview
    assert (roster(world), feed(world.acme)) == ([], {TYPO: False, PAT: False})
    assert len(world.tasks("past_authority")) == 1
    world.go("2027-03-02")
    assert feed(world.acme) == {TYPO: False, PAT: True}


@pytest.mark.slow
def test_one_firms_two_records_become_one(world):
    world.register(crd=TYPO, base_date="2024-12-25")
    world.go("2027-01-11")
    world.register(last_name="Married")
    page = merge_page(world)
    assert "The names differ" in page.text
    page.submit(reason="Filed twice.")
    assert roster(world) == [(ACME, PAT)] and feed(world.acme) == {TYPO: False, PAT: True}
    assert world.status("2027-01-05")["may_trade"] and len(world.due("ce_window")) == 1
    assert [each["number"] for each in world.acme.list("filings/")] == [2, 1]
    assert world.acme.open("/people/").text.count("Married") and "Pat Example" not in world.acme.open("/people/").text
    assert world.amend(email="new@example.com")["number"] == 3
    world.terminate()
    assert (roster(world), feed(world.acme)[PAT]) == ([], False)


@pytest.mark.slow
def test_two_times_at_one_firm_keep_their_own_u5s(world):
    world.register(crd=TYPO)
    world.go("2027-02-01")
    world.terminate(crd=TYPO)
    world.go("2027-03-01")
    world.register()
    world.terminate("2027-04-01")
    merge_page(world).submit(reason="A return.")
    world.file("U5", "amendment", terminated_on="2027-05-03")
    days = ("2027-01-20", "2027-02-15", "2027-04-15", "2027-05-03")
    assert [world.status(day)["may_trade"] for day in days] == [True, False, True, False]


@pytest.mark.slow
def test_conflicts_stop_a_merge(world):
    world.register(crd=TYPO)
    world.register()
    world.register(crd=3, date_of_birth="1981-01-01")
    u5 = world.terminate(crd=TYPO)
    for into, words in ((3, "birth dates differ"), (PAT, "would end a registration"), (TYPO, "this very record")):
        page = merge_page(world, into=into)
        assert words in page.text and 'name="reason"' not in page.html
        page.submit(400 if into == TYPO else 409, reason="Anyway.")
    assert world.acme.get(f"filings/{u5['id']}/")["individual_crd"] == TYPO
    assert "No one with that number" in merge_page(world, into=4).text


@pytest.mark.parametrize(("setting", "change"), [("off", "number = 9"), ("on", "content = '{}'")])
def test_a_filing_moves_only_in_a_merge_and_its_content_never_changes(world, setting, change):
    world.apply()
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT set_config(%s, %s, true)", [MERGING, setting])
        cursor.execute(f"UPDATE filings_filing SET {change}")


def test_a_birth_date_is_corrected_once_staff_agree(world):
    world.register(date_of_birth="1980-06-16")
    page = world.acme.open(f"/people/{world.association().pk}/").follow("the birth date")
    text = page.submit(date_of_birth="6/15/1980", cause="Their passport.").text
    assert "Correction of the birth date. Grant or refuse" in text
    assert errors(ask(world, PAT, 409, date_of_birth="1980-06-14")) == {("date_of_birth", "duplicate")}
    (request,) = world.user("firm_viewer", ACME).list("identity-corrections/")
    assert (request["date_of_birth"], request["cause"]) == (None, "")
    assert "If you grant it" in world.reviewer.open(f"/admin/identity-corrections/{request['id']}/").text
    world.amend(email="new@example.com", status=400)
    grant(world, request)
    world.amend(email="new@example.com")


@pytest.mark.slow
@pytest.mark.parametrize("rival_has", [None, PAT, TYPO])
def test_a_crd_number_is_corrected_and_the_firm_learns_of_no_other(world, rival_has):
    if rival_has:
        world.register(by=world.rival, crd=rival_has)
    world.register(crd=TYPO)
    request = ask(world, crd=PAT)
    assert request["state"] == "requested"
    assert (
        f"Afterward CRD {PAT}: may trade" in world.reviewer.open(f"/admin/identity-corrections/{request['id']}/").text
    )
    grant(world, request)
    assert roster(world) == [(ACME, PAT), *([(RIVAL, rival_has)] if rival_has else [])]
    assert feed(world.acme) == {TYPO: False, PAT: True}
    assert feed(world.rival) == ({rival_has: True} if rival_has else {})
    assert "Rival" not in world.acme.open(f"/people/{world.association().pk}/").text
    world.go("2029-01-10")
    assert len(world.due("ce_window")) == 1 + bool(rival_has)
