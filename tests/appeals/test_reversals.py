"""Each kind of adverse action, taken, appealed and reversed."""

import pytest

from appeals.extension_points import action_kinds
from portal.rulebook.schema import CITED_RULES
from tests.appeals.case import Case
from tests.membership.applicant import CHIEF, NEWCO, Applicant
from tests.membership.test_access import sponsor
from tests.world import ACME, PAT, day_after

FIRM, PERSON, WHY = f"firms/{ACME}/", f"firms/{ACME}/people/{PAT}/", {"grounds": "Our grounds."}


def in_arrears(world, until):
    world.bill(issued_on="2027-01-04")
    world.go(until)


def suspend_for_arrears(world, cro):
    in_arrears(world, "2027-05-05")
    cro.post(f"{FIRM}give-notice-of-arrears/")
    world.go("2027-05-06")
    cro.post(f"{FIRM}suspend/", **WHY, for_arrears=True)


def cancel_for_arrears(world, cro):
    in_arrears(world, "2027-08-04")
    cro.post(f"{FIRM}cancel/", **WHY)


def deny_sponsorship(world, cro):
    sponsorship = sponsor(world)
    world.acme.post(f"{sponsorship}add-trader/", individual_crd=PAT)
    cro.post(f"{sponsorship}deny/", **WHY)


STOPPING = {
    "suspension": lambda world, cro: cro.post(f"{FIRM}suspend/", **WHY),
    "arrears_suspension": suspend_for_arrears,
    "revocation": lambda world, cro: cro.post(f"{FIRM}revoke/", **WHY),
    "arrears_cancellation": cancel_for_arrears,
    "registration_revocation": lambda world, cro: cro.post(f"{PERSON}revoke/", **WHY),
    "bar": lambda world, cro: world.sanction("disqualification"),
    "access_bar": lambda world, cro: cro.post(f"{PERSON}limit-access/", **WHY),
    "directed_suspension": lambda world, cro: cro.post(f"{PERSON}direct/", **WHY),
    "directed_withdrawal": lambda world, cro: cro.post(f"{PERSON}direct/", **WHY, is_withdrawal=True),
    "sponsorship_denial": deny_sponsorship,
}
CONDITIONAL = {"restriction": f"{FIRM}restrict/", "access_limit": f"{PERSON}limit-access/"}
TESTED_BELOW = {"cancellation", "membership_denial", "registration_denial"}


def test_no_kind_is_left_out_here():
    ours = {key for key, kind in action_kinds.items() if kind.rule in CITED_RULES.split()}
    assert ours == {*STOPPING, *CONDITIONAL, *TESTED_BELOW}


@pytest.mark.slow
@pytest.mark.parametrize("kind", STOPPING)
def test_trading_is_back_from_the_day_of_finality_and_the_days_between_stay_as_they_were(world, cro, kind):
    world.register()
    world.go("2027-01-11")
    STOPPING[kind](world, cro)
    taken_on, case = world.today, Case(world)
    assert (case.action["kind"], len(world.due("appeal_filing"))) == (kind, 1)

    case.win()
    days = (day_after(taken_on, -1), taken_on, day_after(world.today, -1), world.today)
    assert [world.status(day)["may_trade"] for day in days] == [True, False, False, True]
    assert (case.action["state"], bool(case.action["result"]), world.standing()) == ("reversed", True, "member")
    assert (world.status()["base_date"], world.due("ce_retake"), world.due("jurisdiction")) == ("2027-01-04", [], [])


@pytest.mark.slow
@pytest.mark.parametrize("kind", CONDITIONAL)
def test_conditions_leave_the_roster(world, cro, kind):
    world.register()
    cro.post(CONDITIONAL[kind], **WHY, terms="Small orders only.")
    assert Case(world).win().action["kind"] == kind
    assert [world.status(day)["conditions"] for day in (day_after(world.today, -1), world.today)] == [
        ["Small orders only."],
        [],
    ]


@pytest.mark.slow
def test_a_reversed_cancellation_leaves_the_suspension_behind_it(world, cro):
    world.register()
    cro.post(f"{FIRM}suspend/", **WHY)
    world.go("2027-02-01")
    cro.post(f"{FIRM}cancel/", **WHY)
    case = Case(world).win()
    assert (world.standing(), world.states()) == ("suspended", {"AT": "active"})
    assert "still under a suspension" in case.action["result"]
    cro.post(f"{FIRM}lift/", **WHY)
    assert world.status()["may_trade"]


@pytest.mark.slow
def test_a_reversed_denial_admits_the_firm_and_says_what_it_still_lacks(world):
    applicant = Applicant(world).fill()
    applicant.submit()
    applicant.staff("deny", **WHY)
    again = applicant.user.post("applications/")
    case = Case(world, applicant.user).win()
    firm = applicant.user.get(f"firms/{NEWCO}/")
    assert (firm["standing"], firm["member_since"], firm["deficiencies"]) == (
        "member",
        world.today,
        ["no_principal", "cco_not_principal"],
    )
    assert "No officer or partner is a registered Principal" in case.action["result"]
    assert [applicant.user.get(f"applications/{pk}/")["state"] for pk in (applicant.id, again["id"])] == [
        "approved",
        "withdrawn",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("exams", "state", "result"), [(CHIEF["exams"], "active", "active"), ({}, "pending", "Deficient: Series 7")]
)
def test_a_reversed_denial_approves_the_u4_and_says_if_an_exam_is_still_lacking(world, exams, state, result):
    filing = world.apply(exams=exams)
    world.reviewer.post(f"filings/{filing['id']}/deny/", **WHY)
    case = Case(world).win()
    assert (world.acme.get(f"filings/{filing['id']}/")["state"], world.states()) == ("approved", {"AT": state})
    assert result in case.action["result"] and result in world.acme.open(case.page).text


@pytest.mark.slow
def test_a_reversal_does_not_bring_back_someone_whom_the_firm_has_let_go(world, cro):
    world.register()
    cro.post(f"{PERSON}revoke/", **WHY)
    case = Case(world).file().decide("reverse")
    world.terminate()
    case.wait_until_final()
    assert not world.status()["may_trade"] and "Form U5" in case.action["result"]
    world.register()
    assert world.status()["may_trade"]
