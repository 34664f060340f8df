import pytest

from portal.deadlines.sweep import sweep
from tests.appeals.case import VOTE, Case
from tests.membership.applicant import NEWCO, Applicant
from tests.world import at_once, errors

# For a decision of Jan 5, 2027.
PETITION_BY, OWN_MOTION_BY, FINAL_ON = "2027-01-27", "2027-02-03", "2027-02-04"


@pytest.mark.slow
def test_with_no_review_a_reversal_takes_effect_when_final_and_once_however_late_the_timer(world, case):
    case.file().decide("reverse")
    assert (world.due("board_petition"), world.due("board_own_motion")) == ([PETITION_BY], [OWN_MOTION_BY])
    world.go(OWN_MOTION_BY, "23:59")
    assert (case.appeal["state"], world.standing()) == ("decided", "suspended")
    world.go("2027-06-01")
    world.sweep()
    assert (case.appeal["state"], case.action["state"]) == ("final", "reversed")
    assert [world.status(day)["may_trade"] for day in (OWN_MOTION_BY, FINAL_ON)] == [False, True]
    assert [each["effective_on"] for each in world.events("") if each["action"] == "undone"] == [FINAL_ON]


@pytest.mark.slow
def test_a_final_loss_of_a_suspension_raises_the_cancellation_task(world, case):
    case.file().decide("affirm")
    assert world.tasks("cancellation") == []
    case.wait_until_final(sweep=False)
    assert (case.action["state"], len(world.tasks("cancellation"))) == ("final", 1)


@pytest.mark.slow
@pytest.mark.parametrize(("day", "status"), [(PETITION_BY, 200), ("2027-01-28", 409)])
def test_the_last_day_to_petition(world, case, day, status):
    case.file().decide("affirm")
    world.go(day, "23:59" if status == 200 else "00:00")
    case.do(world.acme, "petition", status, exceptions="All of it.")


@pytest.mark.slow
@pytest.mark.parametrize(("day", "status"), [(OWN_MOTION_BY, 200), (FINAL_ON, 409)])
def test_the_last_day_for_the_boards_own_motion(world, case, day, status):
    case.file().decide("reverse")
    assert "suspended" in case.board.open("/admin/appeals/?show=decided").text
    world.go(day, sweep=False)
    case.do(case.board, "call-for-review", status)
    world.go("2027-06-01")
    assert world.standing() == ("suspended" if status == 200 else "member")


@pytest.mark.slow
def test_more_time_to_petition_holds_off_finality(world, case):
    case.file().decide("affirm").do(case.cro, "extend", until="2027-02-10", cause="The transcript was late.")
    world.go("2027-02-10")
    assert case.appeal["final_on"] == "2027-02-11"
    assert case.do(world.acme, "petition", exceptions="All of it.")["state"] == "under_review"


@pytest.mark.slow
def test_a_closure_moves_finality(world, case):
    case.file().decide("reverse")
    world.reviewer.post("declared-days/", day="2027-01-29", is_open=False, reason="Snow")
    assert (world.due("board_petition"), case.appeal["final_on"]) == ([PETITION_BY], "2027-02-05")
    assert not world.status(FINAL_ON)["may_trade"]


def test_the_board_rules_on_argument_then_decides_by_a_recorded_majority_and_both_results_are_stated(world, case):
    case.file().decide("reverse")
    petition = case.do(case.cro, "petition", exceptions="The ledger.", argument="written")["papers"][-1]
    decision = {"outcome": "affirm", "reasons": "The deficit was real."}
    assert errors(case.do(case.board, "board-decide", 409, **decision)) == {(None, "ruling_needed")}
    case.do(world.acme, "add-material", 409, title="Brief", text="Words.")
    case.do(case.board, "rule", paper=petition["id"], allowed=True, reasons="It would help.")
    case.do(world.acme, "add-material", title="Brief", text="Words.")
    assert errors(case.do(case.board, "board-decide", 409, **decision, vote=VOTE | {"in_favor": ["Ann"]})) == {
        ("vote", "no_majority")
    }

    world.mail()
    assert case.do(case.board, "board-decide", **decision, vote=VOTE)["state"] == "final"
    for text in (world.mail(world.acme.account.email)[0].body, world.acme.open(case.page).text):
        assert all(
            words in text
            for words in (
                "affirmed the exchange's action",
                "reverses the Committee's decision",
                "In favor: Ann and Bob",
            )
        )
    assert (world.standing(), len(world.tasks("cancellation"))) == ("suspended", 1)
    case.do(world.reviewer, "record-agency-review", title="Application to the SEC", text="Filed.")


@pytest.mark.slow
def test_a_modification_ends_the_action_on_its_day_and_leaves_its_conditions(world, case):
    case.file().decide("modify", ends_on="2027-03-01", terms="Small orders only.").wait_until_final()
    assert (case.action["state"], world.standing(), world.tasks("cancellation")) == ("modified", "suspended", [])
    world.go("2027-03-01", sweep=False)
    assert (world.status()["may_trade"], world.status()["conditions"]) == (True, ["Small orders only."])


def test_a_modification_in_words_alone_is_handed_to_the_cro(world, case):
    case.file().decide("modify").wait_until_final()
    assert (world.standing(), len(world.tasks("modification"))) == ("suspended", 1)


@pytest.mark.slow
def test_a_majority_of_the_whole_board_reverses_a_denial_of_membership_with_no_appeal(world):
    applicant = Applicant(world).ready()
    applicant.staff("deny", grounds="No.")
    case = Case(world, applicant.user)
    world.go("2027-06-01")
    page = case.board.open("/admin/").follow("Denials of membership").follow("Newco").follow("Reverse on the Board")
    assert "2 of 4" in page.submit(409, reasons="Yes.", in_favor="Ann\nBob", seats=4).error_beside("in_favor")
    assert "In favor: Ann, Bob and Cy" in page.submit(reasons="Yes.", in_favor="Ann\nBob\nCy", seats=4).text
    assert [world.status(day, firm=NEWCO)["may_trade"] for day in ("2027-05-31", "2027-06-01")] == [False, True]


@pytest.mark.slow
def test_the_board_reverses_nothing_else_without_an_appeal(world, case):
    case.board.post(f"{case.action_api}reverse/", 404, reasons="Yes.", vote=VOTE)
    case.file().board.post(f"{case.action_api}reverse/", 409, reasons="Yes.", vote=VOTE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("day", "status", "state"), [("2027-02-10", 200, "under_review"), ("2027-02-11", 409, "final")]
)
def test_a_petition_racing_the_finality_timer_has_one_outcome(live_world, day, status, state):
    world = live_world
    case = Case.of_a_suspension(world).file().decide("reverse")
    # With more time, the last moment to petition is also the last before finality.
    case.do(case.cro, "extend", until="2027-02-10", cause="The transcript was late.")
    world.go(day, "23:59:59" if status == 200 else "00:00", sweep=False)

    def petition():
        return case.cro.request("POST", f"{case.api}petition/", {"exceptions": "All of it."}).status_code

    answer, *sweeps = at_once(petition, lambda: sweep(thorough=True), lambda: sweep(thorough=True))
    assert (answer, [each.failed for each in sweeps]) == (status, [0, 0])
    world.go("2027-03-01")
    assert (case.appeal["state"], world.standing()) == (state, "member" if state == "final" else "suspended")
    assert len([each for each in world.events("") if each["action"] == "undone"]) == (state == "final")
