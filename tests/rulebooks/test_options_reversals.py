"""What returns with a reversal under `options`: market making, conditions, and cases that had been closed."""

from itertools import permutations

import pytest

from tests.appeals.case import Case
from tests.rulebooks.test_options_markets import BID, LEAD, approved, leads, list_class, market_maker
from tests.world import ACME, RIVAL

FIRM = f"firms/{ACME}"
ORDERS = list(permutations(["lead", "registration", "membership"]))
LED = {"ABC": "Acme Example LLC", "ABCW": "Acme Example LLC"}


def allocate(options, firm, term_months=6):
    call = options.reviewer.post("solicitations/", 201, symbol="ABC", closes_on=options.today, term_months=term_months)
    firm.post(f"solicitations/{call['id']}/apply/", **BID)
    options.go(options.later(1))
    options.reviewer.post(
        f"allocation-applications/{firm.list('allocation-applications/')[0]['id']}/allocate/", reasons="Best."
    )


@pytest.fixture
def held(options):
    """Acme is a Market Maker appointed in ABC, and leads that class until Jul 5, 2027."""
    list_class(options, "ABC")
    list_class(options, "ABCW", related_to="ABC")
    paths = {"registration": market_maker(options, options.acme), "membership": FIRM}
    paths["lead"] = approved(options, "lead-market-makers", options.acme, **LEAD)
    (made,) = options.reviewer.post("appointments/appoint/", 201, firm_crd=ACME, classes=["ABC"])["results"]
    allocate(options, options.acme)
    return paths | {"appointment": f"appointments/{made['id']}"}


def end(options, path, verb=None):
    """Take the action, and file the appeal."""
    options.cro.post(f"{path}/{verb or ('revoke' if path == FIRM else 'terminate')}/", grounds="No quotes.")
    return Case(options).file()


def win(case):
    case.decide("reverse").do(case.board, "call-for-review")
    case.do(case.board, "board-decide", outcome="reverse", reasons="It was wrong.")


def states(options, route):
    """Oldest first."""
    return [each["state"] for each in options.acme.list(f"{route}/")][::-1]


def in_effect(options):
    routes = ("market-makers", "appointments", "lead-market-makers", "allocations")
    return {route for route in routes if any(each["in_effect"] for each in options.acme.list(f"{route}/"))}


def reapply(options):
    return f"market-makers/{options.acme.post('market-makers/', 201, ability='Able.', capital='Enough.')['id']}"


@pytest.mark.slow
@pytest.mark.parametrize(
    "order", [ORDERS[0], *(pytest.param(each, marks=pytest.mark.slow) for each in ORDERS[1:])], ids="-".join
)
def test_each_privilege_returns_with_the_last_action_that_reached_it(options, held, order):
    cases = {name: end(options, held[name]) for name in ("lead", "registration", "membership")}
    for name in order:
        win(cases.pop(name))
        registered = set() if cases.keys() - {"lead"} else {"market-makers", "appointments"}
        assert in_effect(options) == registered | (set() if cases else {"lead-market-makers", "allocations"})
    assert leads(options) == LED and not options.tasks("class_free")
    back = options.acme.list("allocations/?state=active")
    assert {(each["starts_on"], each["term_ends_on"]) for each in back} == {(options.today, "2027-07-05")}


@pytest.mark.slow
def test_reversals_that_became_final_while_the_timers_were_down_restore_from_the_later_day(options, held):
    cases = [end(options, held[name]) for name in ("registration", "membership")]
    last = max(case.decide("reverse").appeal["final_on"] for case in cases)
    options.go("2027-03-15", sweep=False)
    assert len(in_effect(options)) == 4
    assert {each["starts_on"] for each in options.acme.list("allocations/?state=active")} == {last}


def test_a_refiled_application_is_closed_as_no_longer_needed(options, held):
    case, refiled = end(options, held["registration"]), reapply(options)
    win(case)
    assert states(options, "market-makers") == ["approved", "withdrawn"] and len(in_effect(options)) == 4
    assert "No longer needed" in options.acme.get(f"{refiled}/")["reasons"]


@pytest.mark.slow
def test_what_rested_on_a_registration_returns_to_the_one_approved_since(options, held):
    case = end(options, held["registration"])
    options.reviewer.post(f"{reapply(options)}/approve/")
    assert in_effect(options) == {"market-makers"}
    win(case)
    assert states(options, "market-makers") == ["terminated", "approved"] and len(in_effect(options)) == 4


@pytest.mark.parametrize(("is_approved", "returns"), [(True, 0), (False, 4)])
def test_a_registration_that_the_firm_gave_up_since_stays_ended(options, held, is_approved, returns):
    case, refiled = end(options, held["registration"]), reapply(options)
    if is_approved:
        options.reviewer.post(f"{refiled}/approve/")
    options.acme.post(f"{refiled}/withdraw/")
    win(case)
    assert len(in_effect(options)) == returns


@pytest.mark.slow
def test_what_ended_with_an_earlier_registration_does_not_return_with_a_later_one(options, held):
    end(options, held["registration"])
    options.reviewer.post(f"{(second := reapply(options))}/approve/")
    win(end(options, second))
    assert in_effect(options) == {"market-makers"}


def test_a_reversed_denial_is_an_approval_and_a_pending_application_is_pending_again(options):
    options.reviewer.post(f"{reapply(options)}/deny/", grounds="Unable.")
    denial = Case(options).file()
    reapply(options)
    win(end(options, FIRM))
    assert states(options, "market-makers") == ["denied", "submitted"]
    win(denial)
    assert states(options, "market-makers") == ["approved", "withdrawn"]


@pytest.mark.slow
def test_a_class_that_went_to_another_firm_stays_there(options, held):
    case = end(options, held["lead"])
    market_maker(options, options.rival)
    approved(options, "lead-market-makers", options.rival, **LEAD)
    allocate(options, options.rival)
    win(case)
    assert set(leads(options).values()) == {"Rival Example LP"} and "lead-market-makers" in in_effect(options)


def test_a_class_whose_term_ran_out_or_that_was_delisted_does_not_return(options, held):
    case = end(options, held["registration"])
    options.reviewer.post(
        f"option-classes/{options.reviewer.list('option-classes/')[-1]['id']}/delist/", reason="Gone."
    )
    options.go("2027-07-04")
    win(case)
    assert in_effect(options) == {"market-makers", "lead-market-makers"}


def test_a_solicitation_for_the_lost_class_is_canceled_when_it_returns(options, held):
    case = end(options, held["lead"])
    call = options.reviewer.post("solicitations/", 201, symbol="ABC", closes_on="2027-03-01", term_months=6)
    win(case)
    assert leads(options) == LED and options.reviewer.get(f"solicitations/{call['id']}/")["state"] == "cancelled"


@pytest.mark.slow
def test_a_suspension_outlasts_the_reversal_of_a_termination(options, held):
    options.cro.post(f"{held['registration']}/suspend/", grounds="Poor quotes.")
    win(end(options, held["registration"]))
    assert states(options, "market-makers") == ["suspended"] and not in_effect(options)


@pytest.mark.slow
def test_suspensions_of_a_market_maker_are_independent(options, held):
    path = held["registration"]
    options.cro.post(f"{path}/suspend/", grounds="Poor quotes.")
    first = options.last_action()["id"]
    stay = {"order": "Release 1", "starts_on": options.today, "last_day": options.later(5)}
    options.reviewer.post(f"adverse-actions/{first}/record-stay/", **stay)
    options.cro.post(f"{path}/suspend/", grounds="No capital.")
    page = options.cro.open(f"/{path}/lift/")
    assert "(stayed): Poor quotes." in page.text and "(in force): No capital." in page.text
    assert page.submit(400, grounds="Restored.").error_beside("action") == "Make a choice."
    page.submit(grounds="Restored.", action=options.last_action()["id"])
    assert states(options, "market-makers") == ["approved"]
    options.go(options.later(6))
    assert states(options, "market-makers") == ["suspended"]
    options.cro.post(f"{path}/lift/", grounds="Better.")
    options.cro.post(f"{path}/lift/", 409, grounds="Again.")


def test_a_suspended_market_maker_can_be_suspended_on_other_grounds(options, held):
    path = held["registration"]
    options.cro.post(f"{path}/suspend/", grounds="Poor quotes.")
    first = options.last_action()["id"]
    options.cro.post(f"{path}/suspend/", 409, grounds="Poor quotes.")
    options.cro.post(f"{path}/suspend/", grounds="No capital.")
    options.cro.post(f"adverse-actions/{first}/lift/", grounds="Better.")
    assert states(options, "market-makers") == ["suspended"]


def test_cases_that_closed_with_the_membership_open_again(options):
    options.qualified(["GS"], ["S7"])
    options.sanction("disqualification")
    own = options.acme.post("continuances/", 201, disqualified_on=options.today, description="A conviction.")
    options.acme.post(f"continuances/{own['id']}/apply/", statement="Please.")
    mistake = options.acme.post("continuances/", 201, disqualified_on="2026-12-30", description="A mistake.")
    options.reviewer.post(f"continuances/{mistake['id']}/close/", reason="Recorded in error.")
    notice = {"event": "reorganization", "successor_name": "Rival", "successor_crd": RIVAL, "description": "Merged."}
    options.acme.post("transfers/", 201, **notice)
    case = end(options, FIRM)
    assert set(states(options, "continuances")) == {"closed"}
    win(case)
    assert states(options, "continuances") == ["open", "submitted", "closed"]
    assert states(options, "transfers") == ["submitted"]
