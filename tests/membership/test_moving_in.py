import pytest

from tests.batches import faults, send, table
from tests.records import everything
from tests.world import BORN, PAT

OLD, OTHER = 900010, 900011
MEMBERS = b"Firm CRD;Legal name;SEC no;Admitted\n900010;Old Example LLC;8-10;5/3/2005\n900011;Other LP;8-11;5/3/05\n"


def employment(n=0, **fields):
    person = {"individual_crd": PAT + n, "first_name": "Pat", "last_name": "Example", "date_of_birth": BORN}
    held = {"firm_crd": OLD, "categories": "AT", "registered_on": "2010-06-01", "ce_completed_on": "2024-07-01"}
    return person | held | {"email": f"person{n}@example.com"} | fields


PEOPLE = [
    employment(0, ssn="078-05-1120"),
    employment(0, categories="Principal", registered_on="2015-03-02", titles="cco; officer"),
    employment(1, left_on="2016-01-15", ce_completed_on="2015-06-10"),
    employment(1, firm_crd=OTHER, registered_on="2016-02-01", email=""),
    employment(2, registered_on="2024-08-01", ce_completed_on=""),
]


def load(world, of, content, options=""):
    return send(world.reviewer, content, f"move-ins/?of={of}&{options}")


@pytest.mark.slow
def test_an_exchange_moves_in_and_nobody_is_written_to(world):
    world.mail()
    notices = len(world.reviewer.list("notices/"))
    assert load(world, "members", MEMBERS)["accepted"] == 2
    assert world.reviewer.get(f"firms/{OLD}/")["member_since"] == "2005-05-03"

    before = everything()
    tried = load(world, "registrations", table(*PEOPLE), "dry_run=1")
    assert (tried["accepted"], everything()) == (5, before)
    assert [(each["row"], "inactive" in each["message"]) for each in tried["warnings"]] == [(6, True)]
    preview = world.reviewer.open(f"/batches/{tried['id']}/").text
    assert ("***-**-1120" in preview, "078-05" in preview) == (True, False)
    assert load(world, "registrations", table(*PEOPLE))["state"] == "done"
    assert load(world, "ce-completions", table({"CRD": PAT + 2, "Completed": "9/1/2026"}))["accepted"] == 1

    def trades(n, on, firm=OLD):
        return world.status(on, firm=firm, crd=PAT + n)["may_trade"]

    assert [trades(0, day) for day in ("2010-05-31", "2010-06-01", "2014-12-01", None)] == [False, True, True, True]
    assert [world.status(day, firm=OLD)["may_supervise"] for day in ("2015-03-01", None)] == [False, True]
    assert (trades(1, "2016-01-14"), trades(1, "2016-01-15"), trades(1, None, OTHER)) == (True, False, True)
    assert (trades(2, "2026-12-15"), world.status(firm=OTHER, crd=PAT + 1)["base_date"]) == (True, "2010-06-01")
    assert world.reviewer.list("filings/?state=submitted") == []
    assert {each["days_late"] for each in world.reviewer.list("filings/")} == {0}
    assert world.reviewer.get(f"firms/{OLD}/")["deficiencies"] == []
    oldest = world.reviewer.list("filings/")[-1]["id"]
    assert (
        "loaded this from its earlier records on Jan 4, 2027" in world.reviewer.open(f"/admin/filings/{oldest}/").text
    )

    world.go("2027-01-05")
    assert (world.mail(), len(world.reviewer.list("notices/"))) == ([], notices)
    world.go("2027-06-01")  # what lies ahead is announced as usual
    assert world.mail("person0@example.com")
    world.firms[OLD] = world.association(OLD).firm
    world.terminate(by=world.user("firm_filer", OLD))
    assert not trades(0, None)


@pytest.mark.slow
def test_every_fault_is_named_and_a_row_is_loaded_whole_or_not_at_all(world):
    load(world, "members", MEMBERS)
    assert faults(load(world, "members", MEMBERS + b"5;X;eight;2030-01-01\n")) == [
        (2, "crd", "crd_taken"),
        (3, "crd", "crd_taken"),
        (4, "sec_number", "invalid"),
    ]
    rows = [
        employment(0, terminated_on="2020-01-02"),
        employment(0, registered_on="2019-01-02"),
        employment(1, firm_crd=5, registered_on="2030-01-01"),
        employment(2, terminated_on="2009-01-01"),
        employment(3, terminated_on="2020-01-02", ce_completed_on=""),
        employment(0, firm_crd=OTHER, date_of_birth="1970-01-01"),
    ]
    batch = load(world, "registrations", table(*rows), "mode=each")
    assert [fault[:2] for fault in faults(batch)] == [
        (3, "registered_on"),
        (4, "firm_crd"),
        (4, "registered_on"),
        (5, "terminated_on"),
        (6, "terminated_on"),
        (7, "date_of_birth"),
    ]
    assert {each["individual_crd"] for each in world.reviewer.list("filings/")} == {PAT}
    assert load(world, "registrations", table(*rows), "mode=each")["accepted"] == 0


def test_only_reviewers_move_records_in(world):
    world.acme.post("move-ins/?of=members", 403)
    world.acme.open("/batches/new/move-in-members/", 403)
    world.reviewer.post("move-ins/", 400)
    assert "member_since" in world.reviewer.open("/batches/").follow("Members and former members").text


@pytest.mark.slow
def test_a_persons_rows_at_several_firms_are_loaded_in_their_order(world):
    load(world, "members", MEMBERS)
    rows = [
        employment(0),
        employment(1, firm_crd=OTHER, left_on="2016-01-15"),
        employment(1, registered_on="2016-02-01"),
    ]
    assert load(world, "registrations", table(*rows))["accepted"] == 3
    moved = [each for each in world.events(f"individual_crd={PAT + 1}") if each["action"] == "filed"]
    assert [each["firm_crd"] for each in moved] == [OTHER, OTHER, OLD]
