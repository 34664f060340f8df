"""Actions, appeals and late timers that bear on one another."""

import pytest

from portal.accounts.models import User
from tests.appeals.case import Case
from tests.appeals.test_reversals import FIRM, PERSON, WHY, suspend_for_arrears
from tests.world import ACME, PAT, day_after, errors


def pass_the_days(world, until, on_time):
    while on_time and world.today < until:
        world.go(day_after(world.today))
    world.go(until)


@pytest.mark.slow
@pytest.mark.parametrize("on_time", [True, False], ids=["on time", "late timer"])
@pytest.mark.parametrize("first", ["person", "firm"])
def test_winning_against_both_revocations_restores_the_person_from_the_later_day(world, cro, first, on_time):
    world.register()
    cases = {}
    for name, route in (("person", PERSON), ("firm", FIRM)):
        cro.post(f"{route}revoke/", **WHY)
        cases[name] = Case(world).file()
    cases.pop(first).decide("reverse")
    final_on = cases.popitem()[1].decide("reverse").appeal["final_on"]
    pass_the_days(world, "2027-02-20", on_time)
    assert [world.status(day)["may_trade"] for day in (day_after(final_on, -1), final_on, world.today)] == [
        False,
        True,
        True,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("on_time", [True, False], ids=["on time", "late timer"])
def test_a_registration_restored_just_before_the_firm_resigns_ends_with_it(world, cro, on_time):
    world.register()
    world.rival.post("firms/900002/resign/", letter="We resign.")
    cro.post(f"{PERSON}revoke/", **WHY)
    Case(world).file().decide("reverse")
    world.go("2027-01-08")
    world.acme.post(f"{FIRM}resign/", letter="We resign.")
    pass_the_days(world, "2027-02-20", on_time)
    assert [world.states(day)["AT"] for day in ("2027-02-03", "2027-02-04", "2027-02-07")] == [
        "revoked",
        "active",
        "terminated",
    ]


@pytest.mark.slow
def test_a_u4_that_was_waiting_is_back_in_the_queue_when_the_membership_is(world, cro):
    filing = world.apply()
    cro.post(f"{FIRM}revoke/", **WHY)
    Case(world).win()
    world.approve(filing)
    assert world.status()["may_trade"]


@pytest.mark.slow
def test_a_cancellation_falls_with_the_suspension_on_which_it_rested(world, case):
    world.go("2027-02-01")
    case.cro.post(f"{FIRM}cancel/", **WHY)
    case.file().do(case.cro, "extend", until="2027-02-01", cause="Never served.")
    case.decide("reverse").wait_until_final()
    assert (world.status()["may_trade"], world.last_action()["state"]) == (True, "lifted")


@pytest.mark.slow
def test_paying_its_arrears_does_not_end_a_suspension_for_something_else(world, cro):
    suspend_for_arrears(world, cro)
    cro.post(f"{FIRM}suspend/", **WHY)
    world.pay(world.acme.list("invoices/")[0])
    assert world.standing() == "suspended"


@pytest.mark.slow
def test_a_lifted_suspension_can_still_be_appealed_and_a_stay_of_it_recorded(world, case):
    world.go("2027-01-12")
    case.cro.post(f"{FIRM}lift/", **WHY)
    world.reviewer.post(f"{case.action_api}record-stay/", order="Order", starts_on="2027-01-08")
    assert [world.status(day)["may_trade"] for day in ("2027-01-07", "2027-01-08")] == [False, True]
    assert case.win().action["state"] == "reversed"


def test_a_firm_that_joins_late_or_withdraws_does_not_read_its_persons_papers(world):
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", **WHY)
    case = Case(world, world.user("individual", crd=PAT)).file()

    def is_read(text):
        return text in world.acme.open(case.page).text + str(world.acme.get(case.api))

    case.do(case.appellant, "add-material", title="First", text="A private matter.")
    world.go("2027-03-01")
    case.file(world.acme)
    assert (is_read("private"), is_read("It is wrong."), len(world.tasks("late_joiner"))) == (False, True, 1)
    assert errors(case.do(world.acme, "withdraw", 409)) == {(None, "too_late")}

    case.cro.post(f"{case.action_api}extend/", until="2027-03-01", cause="Good cause.")
    assert (is_read("private"), world.tasks("late_joiner")) == (True, [])
    case.do(world.acme, "withdraw")
    case.do(case.appellant, "add-material", title="Second", text="A later secret.")
    world.mail()
    case.do(case.committee, "schedule-hearing", at="2027-04-01T10:00:00")
    world.go("2027-04-01")
    case.do(case.committee, "decide", outcome="affirm", reasons="Our reasons.")
    assert not (is_read("secret") or is_read("Our reasons.") or world.mail(world.acme.account.email))


@pytest.mark.slow
def test_someone_barred_after_leaving_appeals_with_the_sign_in_that_their_firm_invited(world):
    world.register()
    person = world.user("individual", crd=PAT)
    User.objects.filter(pk=person.account.pk).update(vouching_firms=[world.firms[ACME].pk])
    world.terminate()
    world.go("2027-02-01")
    world.sanction("disqualification")
    case = Case(world, person).file()
    case.do(person, "add-material", title="Order", text="Relief was given.")
    assert "Relief was given." in person.open(case.page).text
    assert world.acme.list("adverse-actions/") == []


@pytest.mark.slow
def test_a_closed_case_does_not_show_what_the_firm_files_afterwards(world, case):
    case.win()
    world.go("2028-01-04")
    world.acme.post("statements/report-inability/", text="A later trouble.")
    assert "later trouble" not in case.committee.open(case.screen).text
