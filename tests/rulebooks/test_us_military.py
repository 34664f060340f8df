"""Active military duty: inactive, with no CE owed, and no count of requalification."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal import rulebook
from registration.history import facts
from registration.history.replay import replay
from tests.world import PAT, RIVAL, errors


def leave(us, on=None, by=None, status=201, **more):
    return (by or us.acme).post("military-duty/", status, individual_crd=PAT, starts_on=on or us.today, **more)


def come_back(us, duty, status=200, by=None):
    return (by or us.acme).post(f"military-duty/{duty['id']}/record-return/", status, returned_on=us.today)


def trading(us, *days, **where):
    return [us.status(day, **where)["may_trade"] for day in days]


@pytest.mark.slow
def test_it_is_inactive_for_as_long_as_the_duty_lasts_and_each_count_then_goes_on(us):
    us.trader()
    us.go("2028-12-01")  # 30 days are left for 2028
    duty = leave(us)
    assert us.states() == us.states("2040-01-01") == {"AT": "inactive"} and us.due("ce_year") == []
    assert "military duty" in str(us.status()["reasons"])
    us.go("2030-03-01")
    come_back(us, duty)
    assert trading(us, "2028-11-30", "2030-02-28", "2030-03-01", "2030-03-31", "2030-04-01") == [1, 0, 1, 1, 0]
    # Nothing is owed for 2029, and 2030 gets back the 59 days that were spent on duty.
    assert us.due("ce_year") == ["2030-03-31", "2031-02-28"]
    us.complete()
    us.go("2030-11-01")
    us.complete()
    assert trading(us, "2031-12-31", "2032-01-01") == [1, 0]
    come_back(us, duty, 409)


@pytest.mark.slow
def test_a_year_spent_on_duty_uses_up_no_later_completion(us):
    us.trader()
    us.go("2029-03-01")
    leave(us, "2027-12-01", returned_on="2029-02-01")
    us.complete()
    assert trading(us, "2029-02-01", "2030-12-31") == [1, 1]


@pytest.mark.slow
def test_what_was_overdue_before_stays_overdue_and_its_limit_waits(us):
    us.trader()
    us.go("2029-02-01")
    assert us.due("ce_inactive_limit") == ["2031-01-01"]
    duty = leave(us)
    assert us.states("2035-01-01") == {"AT": "inactive"} and us.due("ce_inactive_limit") == []
    us.go("2030-02-01")
    come_back(us, duty)
    assert "military" not in str(us.status()["reasons"]) and us.due("ce_inactive_limit") == ["2032-01-01"]
    assert [us.states(day)["AT"] for day in ("2031-12-31", "2032-01-01")] == ["inactive", "terminated"]


@pytest.mark.slow
@pytest.mark.parametrize(("applies_on", "needs_exam"), [("2030-03-01", False), ("2030-03-02", True)])
def test_requalification_is_counted_without_the_days_of_duty(us, applies_on, needs_exam):
    """The 366 days from the termination to the return are added to Mar 1, 2029."""
    us.trader()
    us.go("2027-02-01")
    duty = leave(us)
    us.go("2027-03-01")
    us.terminate()
    us.go("2028-03-01")
    come_back(us, duty)
    us.go(applies_on)
    us.register(by=us.rival, exams=None)
    assert (us.states(firm=RIVAL)["AT"] == "pending") is needs_exam


def test_one_firms_notice_stops_nothing_at_another_and_staffs_stops_both(us):
    us.trader()
    us.register(by=us.rival, exams=None)
    us.go("2028-06-01")
    leave(us)
    assert trading(us, us.today) == [0] and us.rival.list("military-duty/") == []
    assert trading(us, us.today, "2029-01-01", firm=RIVAL) == [1, 0]  # CE is still owed there
    leave(us, by=us.reviewer)
    assert trading(us, us.today, firm=RIVAL) == [0] and us.due("ce_year") == []


def test_what_a_firm_cannot_give_notice_of(us):
    us.trader()
    us.go("2027-06-01")
    leave(us, by=us.rival, status=404)
    assert errors(leave(us, "2027-06-02", status=400)) == {("starts_on", "future_date")}
    assert errors(leave(us, "2027-01-03", status=400)) == {("starts_on", "impossible_date")}
    duty = leave(us, "2027-05-01")
    assert errors(leave(us, status=409)) == {(None, "duplicate")}
    us.reviewer.post(f"military-duty/{duty['id']}/set-aside/", reason="There are no orders.")
    assert trading(us, "2027-05-01") == [1]
    assert errors(leave(us, "2027-05-02", status=409)) == {(None, "set_aside")}


def test_no_firm_element_is_owed_during_duty(us):
    us.trader()
    plan = next(each for each in us.acme.list("firm-element-plans/") if each["year"] == 2027)
    us.acme.post(f"firm-element-plans/{plan['id']}/adopt/", needs_analysis="Needs.", plan="A plan.")
    us.go("2027-02-01")
    duty = leave(us)
    assert [each["state"] for each in us.acme.list("firm-element-records/")] == ["released"]
    us.go("2027-06-01")
    come_back(us, duty)
    assert [each["state"] for each in us.acme.list("firm-element-records/")] == ["open"]


DAYS = st.dates(date(2021, 6, 1), date(2031, 1, 1))


@pytest.mark.slow
@settings(max_examples=100)
@given(DAYS, st.integers(1, 1500), st.lists(DAYS, max_size=6), st.none() | DAYS)
def test_duty_changes_no_earlier_day_and_no_count_runs_during_it(starts_on, length, completions, fined_on):
    eras, returned_on = rulebook.Eras.only(rulebook.load("us-2026")), starts_on + timedelta(length)
    first_day, day_before = date(2020, 10, 1), starts_on - timedelta(1)

    def status_timeline(*duties):
        known = facts.Facts(
            enrollments=[facts.Enrollment(1, "AT", first_day, first_day)],
            passes=[facts.Pass(exam, first_day) for exam in ("SIE", "S57")],
            penalties=[facts.Penalty("retake_order", fined_on)] if fined_on else [],
            completions=[facts.Completion(on) for on in completions],
            fingerprinted_on=first_day,
            duties=duties,
        )
        book, calendar = eras.current, eras.calendar({})
        return replay(
            known, eras, lambda rule, on: rulebook.count(book.periods[rule], on, calendar, book.zone)
        ).status_timelines[0]

    without, away, back = (
        status_timeline(),
        status_timeline(facts.Duty(starts_on)),
        status_timeline(facts.Duty(starts_on, returned_on)),
    )
    for each in (away, back):
        assert [step[:2] for step in each.steps if step.on < starts_on] == [
            step[:2] for step in without.steps if step.on < starts_on
        ]
    if without.is_live_on(starts_on):
        assert away.steps[-1][:2] == ("inactive", starts_on) and back.state_on(returned_on - timedelta(1)) == "inactive"
        assert back.is_live_on(returned_on)
    if without.state_on(day_before) == without.state_on(starts_on) == "active":
        assert back.state_on(returned_on) == "active"
