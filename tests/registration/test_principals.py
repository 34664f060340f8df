import pytest

from tests.world import PAT, RIVAL, errors

LAST_DAY, DAY_91 = "2027-05-02", "2027-05-03"


@pytest.fixture
def acting(world):
    """Duties changed on Feb 1, and the firm filed on the 10th."""
    world.register()
    world.go("2027-02-10")
    world.elevate("2027-02-01")
    return world


def actions(world):
    events = [
        each for each in world.events() if each["subject_type"] == "registration" and "Principal" in each["summary"]
    ]
    return [(each["action"], each["effective_on"]) for each in events]


@pytest.mark.slow
@pytest.mark.parametrize("timers_run", [True, False])
def test_acting_runs_from_the_change_of_duties_through_day_90_in_new_york(acting, timers_run):
    assert [acting.states(day).get("PRINCIPAL") for day in ("2027-01-31", "2027-02-01")] == [None, "acting"]
    acting.go(LAST_DAY, "23:59:59", sweep=timers_run)
    assert (acting.status()["may_supervise"], acting.due("principal_exam_window")) == (True, [LAST_DAY])
    acting.go(DAY_91, "00:00", sweep=timers_run)
    status = acting.status()
    assert (status["may_supervise"], status["may_trade"], acting.due("principal_exam_window")) == (False, True, [])
    assert (status["reasons"][0]["code"], status["reasons"][0]["citation"]) == ("lapsed", "Rule 2.3(d)(1)")


@pytest.mark.slow
def test_a_pass_on_the_last_day_meets_the_deadline(acting):
    acting.go(LAST_DAY)
    acting.exam("S24")
    acting.go("2027-06-01")
    assert actions(acting) == [("act", "2027-02-01"), ("activate", LAST_DAY)]
    assert acting.due("principal_exam_window", "met") == [LAST_DAY]


@pytest.mark.slow
def test_a_later_pass_restores_it_from_that_day_and_the_lapse_is_recorded_even_if_no_timer_ran(acting):
    acting.go("2027-06-20", sweep=False)
    acting.exam("S24", "2027-06-10")
    assert actions(acting) == [("act", "2027-02-01"), ("lapse", DAY_91), ("activate", "2027-06-10")]
    assert [acting.status(day)["may_supervise"] for day in ("2027-06-09", "2027-06-10")] == [False, True]


@pytest.mark.slow
def test_a_pass_inside_the_window_recorded_after_it_leaves_no_gap_and_the_trail_keeps_both(acting):
    acting.go("2027-06-01")
    acting.exam("S24", "2027-04-20")
    assert acting.states(DAY_91)["PRINCIPAL"] == "active"
    assert [action for action, _ in actions(acting)] == ["act", "lapse", "restate", "activate"]
    assert acting.due("principal_exam_window", "met") == [LAST_DAY]


@pytest.mark.slow
def test_a_firms_report_counts_only_once_verified_and_then_from_its_own_day(acting):
    acting.go("2027-04-20")
    report = acting.exam("S24", by=acting.acme)
    acting.go("2027-05-10")
    assert "yet to be verified" in acting.status()["deficiencies"]["PRINCIPAL"][0]["message"]
    acting.acme.post(f"exam-results/{report['id']}/verify/", 403)
    acting.reviewer.post(f"exam-results/{report['id']}/verify/")
    assert acting.status(DAY_91)["may_supervise"]


@pytest.mark.slow
def test_the_window_is_given_once_whatever_exams_are_failed_or_firms_changed(acting):
    acting.exam("S24", passed=False)
    assert acting.due("principal_exam_window") == [LAST_DAY]
    refused = acting.elevate(status=409)
    assert (errors(refused), refused["citation"]) == ({("categories", "window_used")}, "Rule 2.3(d)(1)")
    acting.terminate()
    acting.register(by=acting.rival, exams=None)
    assert errors(acting.elevate(by=acting.rival, status=409)) == {("categories", "window_used")}
    acting.exam("S24")
    acting.elevate(by=acting.rival)
    assert acting.states(firm=RIVAL)["PRINCIPAL"] == "active"
    assert errors(acting.elevate(by=acting.rival, status=409)) == {("categories", "duplicate")}


def test_only_a_trader_who_was_active_on_the_day_can_be_elevated(world):
    filing = world.apply()
    assert errors(world.elevate(status=409)) == {("duties_changed_on", "not_active")}
    world.go("2027-01-10")
    world.approve(filing)
    assert errors(world.elevate("2027-01-09", status=409)) == {("duties_changed_on", "not_active")}
    assert errors(world.elevate("2027-01-11", status=400)) == {("duties_changed_on", "future_date")}
    assert errors(world.amend(status=400, duties_changed_on="2027-01-10")) == {("categories", "required")}
    world.elevate()


def test_an_elevation_filed_after_its_window_is_late_and_already_lapsed(world):
    world.register()
    world.go("2027-06-01")
    assert world.elevate("2027-02-01")["days_late"] == 90
    assert [world.states(day)["PRINCIPAL"] for day in (LAST_DAY, DAY_91)] == ["acting", "lapsed"]


@pytest.mark.slow
def test_denying_an_elevation_ends_the_acting(acting):
    acting.go("2027-02-20")
    acting.reviewer.post(f"filings/{acting.acme.list('filings/')[0]['id']}/deny/", grounds="Not suitable.")
    assert [acting.states(day)["PRINCIPAL"] for day in ("2027-02-19", "2027-02-20")] == ["acting", "denied"]
    assert acting.due("principal_exam_window") == []


@pytest.mark.slow
def test_setting_aside_the_traders_pass_takes_the_acting_with_it(acting):
    (result,) = acting.reviewer.list("exam-results/")
    acting.reviewer.post(f"exam-results/{result['id']}/set-aside/", reason="Another person's result.")
    assert acting.states() == {"AT": "pending", "PRINCIPAL": "pending"}


def test_an_outside_principals_window_starts_with_the_last_prerequisite(world):
    filing = world.apply(categories=["PRINCIPAL"])
    world.go("2027-02-01")
    assert world.due("principal_applicant_window") == []
    world.approve(filing)
    assert (world.due("principal_applicant_window"), world.status()["may_supervise"]) == ([LAST_DAY], False)


@pytest.mark.parametrize(("passed_on", "state"), [(LAST_DAY, "active"), (DAY_91, "expired")])
def test_an_outside_principal_passes_by_the_last_day_or_applies_again(world, passed_on, state):
    world.go("2027-02-01")
    world.register(categories=["AT", "PRINCIPAL"])
    assert errors(world.elevate(status=409)) == {("categories", "pending_applicant")}
    world.go("2027-05-10")
    world.exam("S24", passed_on)
    assert world.states()["PRINCIPAL"] == state
    if state == "expired":
        world.approve(world.amend(categories=["PRINCIPAL"]))
        assert world.states()["PRINCIPAL"] == "active"


@pytest.mark.slow
def test_both_are_told_of_the_lapse(acting):
    acting.go("2027-05-02")
    acting.mail()
    acting.go(DAY_91)
    assert {(each.to[0], each.subject) for each in acting.mail()} == {
        (address, f"Pat Example (CRD {PAT}): Principal lapsed")
        for address in (acting.acme.account.email, f"person{PAT}@example.com")
    }


@pytest.mark.slow
def test_a_backdated_u5_does_not_give_the_window_back(acting):
    acting.go("2027-06-01")
    acting.file("U5", "partial", status=409, categories=["PRINCIPAL"], terminated_on="2027-01-31")
    acting.terminate("2027-01-31")
    acting.register(by=acting.rival, exams=None)
    assert errors(acting.elevate(by=acting.rival, status=409)) == {("categories", "window_used")}


@pytest.mark.slow
def test_an_elevation_cannot_reach_back_across_a_time_away(world):
    world.register()
    world.go("2027-02-01")
    world.terminate()
    world.go("2027-03-01")
    world.register()
    assert errors(world.elevate("2027-01-20", status=409)) == {("duties_changed_on", "not_active")}


@pytest.mark.slow
def test_backdating_an_elevation_does_not_escape_requalification(world):
    world.register(categories=["AT", "PRINCIPAL"], exams={"S7": "2026-12-01", "S24": "2026-12-02"})
    world.register(by=world.rival)
    world.file("U5", "partial", categories=["PRINCIPAL"], terminated_on="2027-03-01")
    world.go("2029-03-05")
    world.complete()
    assert errors(world.elevate("2027-02-28", status=409)) == {("duties_changed_on", "overlap")}
    world.elevate("2027-02-28", by=world.rival)
    assert world.states(firm=RIVAL)["PRINCIPAL"] == "lapsed"


@pytest.mark.slow
def test_a_denied_elevation_filed_again_waits_for_approval(world):
    world.register()
    world.exam("S24")
    world.reviewer.post(f"filings/{world.elevate()['id']}/deny/", grounds="Not suitable.")
    again = world.elevate()
    assert world.states()["PRINCIPAL"] == "pending"
    world.approve(again)
    assert world.states()["PRINCIPAL"] == "active"
