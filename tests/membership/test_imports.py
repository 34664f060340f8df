"""The import of members' details, former members, sanctions and disclosures, and the invitations that follow."""

import pytest

from registration.batches import running
from tests.batches import answer, faults, table
from tests.books import BOOKS
from tests.membership.test_moving_in import MEMBERS, OLD, OTHER, employment, load
from tests.membership.test_own_files import file
from tests.world import ACME, PAT, link_in

THEIR_LIST = (
    "CRD,Firm Name,SEC #,Admitted,Street,Suite,City,State,ZIP,Contact,Email,Phone,MPID,DEA,Activity,Class,Status,"
    "Termination Date\n"
    "900010,Old Example LLC,8-10,5/3/2005,1 Main St,Suite 2,Jersey City,NJ,7310,Ann Lee,Ann@example.com,"
    "2.015550142E+09,olde/oldx,FINRA,Market maker,Full,Active,\n"
    "900011,Other LP,8-11,5/3/2005,,,,,,,,,,,,,Resigned,6/30/2015\n"
)


def member(crd=OLD, **fields):
    return {"crd": crd, "name": f"Firm {crd}", "sec_number": f"8-{crd % 1000}", "member_since": "2005-05-03"} | fields


def members_on(world, day):
    found = world.reviewer.list(f"members/?on={day}")
    return {each["crd"]: each["admitted_on"] for each in found if each["crd"] >= OLD}


def what_staff_and_firms_are_told(world):
    world.sweep()
    lists = ("notices/", "adverse-actions/", "tasks/?state=open", "filings/?state=submitted")
    return world.mail(), [len(world.reviewer.list(each)) for each in lists]


def test_an_exchanges_own_list_gives_details_and_former_members(world):
    assert faults(load(world, "members", THEIR_LIST.encode())) == []
    assert world.reviewer.get(f"firms/{OLD}/")["details"] == {
        "address": "1 Main St\nSuite 2\nJersey City, NJ 07310",
        "contact_name": "Ann Lee",
        "contact_email": "ann@example.com",
        "contact_phone": "2015550142",
        "mpids": "OLDE, OLDX",
        "examining_authority": "FINRA",
        "activity": "Market maker",
        "membership_class": "Full",
    }
    assert world.standing(OTHER) == "resigned"
    days = ("2005-05-02", "2005-05-03", "2015-06-29", "2015-06-30")
    assert [list(members_on(world, day)) for day in days] == [[], [OLD, OTHER], [OLD, OTHER], [OLD]]


@pytest.mark.slow
def test_a_firm_that_came_back_has_two_terms_and_its_people_end_with_the_first(world):
    world.mail()
    first = member(ended_on="2015-06-30", ended_as="Expelled", name="Former Name LLC")
    before = what_staff_and_firms_are_told(world)
    assert load(world, "members", table(first))["accepted"] == 1
    people = [employment(0), employment(1, terminated_on="2015-06-30"), employment(2, left_on="2012-01-03")]
    batch = load(world, "registrations", table(*people))
    assert (batch["accepted"], batch["warnings"]) == (3, [])
    assert what_staff_and_firms_are_told(world) == before
    assert world.due("jurisdiction") == []

    assert load(world, "members", table(member(member_since="2019-01-02")))["accepted"] == 1
    rows = [employment(0, registered_on="2016-01-04"), employment(0, registered_on="2019-02-01")]
    assert faults(load(world, "registrations", table(*rows), "mode=each")) == [(2, "registered_on", "not_a_member")]
    days = ("2011-01-03", "2015-06-29", "2015-06-30", "2019-01-02", "2019-02-01")
    rosters = [world.reviewer.list(f"roster/?on={day}&firm_crd={OLD}") for day in days]
    assert [sorted(each["individual_crd"] - PAT for each in one) for one in rosters] == [[0, 1, 2], [0, 1], [], [], [0]]
    assert [members_on(world, day).get(OLD) for day in days[1:4]] == ["2005-05-03", None, "2019-01-02"]
    assert world.reviewer.get(f"firms/{OLD}/")["name"] == f"Firm {OLD}"


def test_faults_in_a_list_of_members_are_named(world, cro):
    cro.post(f"firms/{ACME}/suspend/", grounds="Capital.")
    rows = [
        member(20, ended_on="2015-06-30"),
        member(21, ended_as="resigned"),
        member(22, ended_on="2004-01-01", ended_as="resigned"),
        member(23, ended_on="2030-01-01", ended_as="resigned"),
        member(24, ended_on="2015-06-30", ended_as="terminated"),
        member(25, ended_on="2015-06-30", ended_as="resigned", Status="Active"),
        member(26, mpids="TOOLONG", contact_phone="555", admin_email="nobody"),
        member(27, ended_on="2015-06-30", ended_as="resigned"),
        member(27, member_since="2014-01-01"),
        member(ACME, member_since="2027-01-04", sec_number="8-1"),
    ]
    assert [fault[:2] for fault in faults(load(world, "members", table(*rows), "mode=each"))] == [
        *[(2, "ended_as"), (3, "ended_on"), (4, "ended_on"), (5, "ended_on"), (6, "ended_as"), (7, "status")],
        *[(8, "contact_phone"), (8, "mpids"), (8, "admin_email"), (10, "crd"), (11, "crd")],
    ]
    assert {each["crd"] for each in world.reviewer.list("firms/") if each["crd"] < 100} == {27}
    assert world.standing() == "suspended"


def test_a_later_file_fills_in_details_and_overwrites_none(world):
    world.acme.post(f"firms/{ACME}/change-details/", contact_phone="212-555-0100")
    world.acme.post(f"firms/{ACME}/change-details/", 403, membership_class="Full")
    row = member(ACME, member_since="2020-01-06", contact_phone="212-555-0199", membership_class="Full")
    assert load(world, "members", table(row))["accepted"] == 1
    firm = world.reviewer.get(f"firms/{ACME}/")
    assert firm["details"] == {"contact_phone": "212-555-0100", "membership_class": "Full"}
    assert firm["name"] == "Acme Example LLC"
    assert faults(load(world, "members", table(row | {"contact_phone": ""}))) == [(2, "crd", "crd_taken")]


INVITED = [
    member(31, admin_email="one@example.com", contact_email="desk@example.com"),
    member(32, contact_email="two@example.com"),
    member(33, admin_email="one@example.com"),
    member(34, admin_email="reviewer@example.com"),
    member(35),
    member(36, admin_email="gone@example.com", ended_on="2015-06-30", ended_as="resigned"),
]


@pytest.mark.slow
def test_administrators_are_invited_at_import_but_not_by_its_check(world):
    world.mail()
    page = world.reviewer.open("/batches/new/move-in-members/").submit(file=file(table(*INVITED)), contents="invite")
    running.run_waiting()
    checked = world.reviewer.open(page.path)
    assert ("the main contact is invited" in checked.text, "so nobody is invited" in checked.text) == (True, True)
    assert world.mail() == []
    checked.submit(to=f"{page.path}submit/", mode="all_or_nothing")
    running.run_waiting()
    sent = world.mail()
    assert [(each.to, "Firm 3" in each.subject) for each in sent] == [
        (["one@example.com"], True),
        (["two@example.com"], True),
    ]
    assert "Firm 31" in world.user("").open(link_in(sent[0])).text


@pytest.mark.slow
def test_not_yet_overrules_a_column_that_says_to_invite(world):
    world.mail()
    rows = table(member(admin_email="one@example.com", invite="yes"))
    page = world.reviewer.open("/batches/new/move-in-members/").submit(file=file(rows), contents="later")
    page = answer(page) if "Match the columns" in page.text else page
    running.run_waiting()
    world.reviewer.open(page.path).submit(to=f"{page.path}submit/", mode="all_or_nothing")
    running.run_waiting()
    assert (world.standing(OLD), world.mail()) == ("member", [])


def test_administrators_are_invited_later_as_previewed_and_once(world):
    load(world, "members", table(*INVITED))
    world.mail()
    administrator = world.user("administrator")
    preview = administrator.open("/admin/setup/invitations/")
    assert ("2 firms will be invited" in preview.text, "3 firms cannot be invited" in preview.text) == (True, True)
    assert "gone@example.com" not in preview.text

    load(world, "members", table(member(35, admin_email="five@example.com")))
    stale = preview.submit(412, shown=preview.value_of("shown"))
    assert ("nobody was invited" in stale.text, world.mail()) == (True, [])
    assert "3 invitations sent" in stale.submit(shown=stale.value_of("shown")).text
    assert [each.to[0] for each in world.mail()] == ["one@example.com", "two@example.com", "five@example.com"]
    world.reviewer.open(preview.path).submit(409, shown=stale.value_of("shown"))

    world.go("2027-02-01")  # the links have lapsed
    assert "3 firms will be invited" in administrator.open(preview.path).text


def sanction(n, kind, final_on, **terms):
    return {"CRD": PAT + n, "Sanction": kind, "Date final": final_on} | terms


@pytest.mark.slow
@pytest.mark.parametrize("book", BOOKS)
def test_imported_sanctions_count_and_start_nothing_stale(world, settings, book):
    settings.RULEBOOK = book
    load(world, "members", MEMBERS)
    load(world, "registrations", table(*(employment(n, ce_completed_on="2026-12-01") for n in range(4))))
    principals = len(world.tasks("deficiency"))
    world.mail()
    before = what_staff_and_firms_are_told(world)
    rows = [
        sanction(0, "Suspension", "3/1/2016", ends_on="3/31/2016"),
        sanction(1, "Statutory disqualification", "5/1/2025"),
        sanction(2, "SD", "5/1/2018", relief_on="9/4/2018", relief_order="Release 34-1"),
        sanction(3, "Fine", "5/1/2018", amount="$2,500.00", Status="Paid"),
    ]
    batch = load(world, "sanctions", table(*rows))
    assert (faults(batch), [each["row"] for each in batch["warnings"] if each["row"]]) == ([], [3])

    def trades(n, *days):
        return [world.status(day, firm=OLD, crd=PAT + n)["may_trade"] for day in days]

    assert trades(0, "2016-02-29", "2016-03-01", "2016-03-31", "2016-04-01", None) == [True, False, False, True, True]
    assert (trades(1, "2025-04-30", None), trades(2, "2018-09-03", None)) == ([True, False], [False, True])
    world.go("2027-01-05")
    assert (what_staff_and_firms_are_told(world), len(world.tasks("deficiency"))) == (before, principals)
    rules = {each["rule"] for each in world.reviewer.list("deadlines/?limit=1000")}
    assert not rules & {"appeal_filing", "disqualification_application", "u4_disqualification_amendment"}


@pytest.mark.slow
def test_a_retake_after_the_last_imported_completion_is_still_owed(world):
    load(world, "members", MEMBERS)
    load(world, "registrations", table(employment(0)))
    batch = load(world, "sanctions", table(sanction(0, "fine", "2026-01-05", amount="5000")))
    assert ["is inactive from May 6, 2026" in each["message"] for each in batch["warnings"]] == [True]
    load(world, "ce-completions", table({"CRD": PAT, "Completed": "2026-02-02"}))
    assert [world.status(day, firm=OLD)["may_trade"] for day in ("2026-05-06", None)] == [True, True]


def test_a_sanction_that_can_still_be_appealed_or_is_not_final_is_not_imported(world):
    world.register()
    rows = [
        sanction(0, "disqualification", "2026-12-21"),
        sanction(0, "fine", "2020-01-02", amount="100", Status="Reversed"),
        sanction(0, "suspension", "2020-01-02"),
        sanction(0, "censure", "2020-01-02"),
        sanction(9, "fine", "2020-01-02", amount="100"),
    ]
    batch = load(world, "sanctions", table(*rows), "mode=each")
    assert faults(batch) == [
        (2, "final_on", "too_recent"),
        (3, "status", "invalid"),
        (4, "ends_on", "required"),
        (5, "kind", "invalid"),
        (6, "individual_crd", "unknown_person"),
    ]
    assert world.reviewer.list("sanctions/") == []


def disclosure(n, question, description, **more):
    return {"firm_crd": OLD, "individual_crd": PAT + n, "question": question, "description": description} | more


@pytest.mark.slow
def test_disclosures_join_the_forms_of_current_and_former_people(world):
    load(world, "members", MEMBERS)
    load(world, "registrations", table(employment(0), employment(1, left_on="2016-01-15")))
    world.mail()
    before = what_staff_and_firms_are_told(world)
    rows = [
        disclosure(
            0, "14M", "A tax lien.", occurred_on="2008-02-01", status="Closed", owed_amount="$1,200", plea="Guilty"
        ),
        disclosure(0, "14m", "A second lien.", occurred_on="2019-02-01", reported_on="2019-02-20", party="IRS"),
        disclosure(1, "14M", "A judgment.", occurred_on="2013-05-06"),
        disclosure(1, "7B", "An internal review."),
    ]
    assert faults(load(world, "disclosures", table(*rows))) == []
    assert what_staff_and_firms_are_told(world) == before
    filed = [each for each in world.reviewer.list("filings/")[::-1] if each["type"] == "amendment"]
    assert [(each["form"], each["filed_at"][:10], each["state"], each["days_late"]) for each in filed] == [
        ("U4", "2010-06-01", "approved", 0),
        ("U4", "2019-02-20", "approved", 0),
        ("U4", "2013-05-06", "approved", 0),
        ("U5", "2016-01-15", "approved", 0),
    ]
    page = world.reviewer.open(f"/admin/filings/{filed[1]['id']}/").text
    assert [each in page for each in ("A tax lien. Plea: guilty", "$1,200.00", "A second lien.", "IRS")] == [True] * 4
    assert [world.status(day, firm=OLD, crd=PAT + 1)["may_trade"] for day in ("2016-01-14", None)] == [True, False]

    more = [
        disclosure(1, "14M", "After they left.", reported_on="2017-01-03"),
        disclosure(0, "7B", "They have not left."),
        disclosure(2, "14M", "Nobody."),
        disclosure(0, "14M", "Too soon.", occurred_on="2020-01-02", reported_on="2019-01-02"),
    ]
    assert [fault[1:] for fault in faults(load(world, "disclosures", table(*rows, *more), "mode=each"))] == [
        *[("description", "duplicate")] * 4,
        ("reported_on", "not_registered"),
        ("question", "no_u5"),
        ("individual_crd", "not_at_firm"),
        ("reported_on", "impossible_date"),
    ]
