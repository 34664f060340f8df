import pytest
from django.core.management import CommandError, call_command

from portal.deadlines import sweep as sweeping
from registration.people import recomputing
from tests.world import PAT, at_once, errors


def deny(world):
    """Starts 15 business days from Monday, Jan 4, 2027, which end on Tuesday the 26th."""
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="The pass is unconfirmed.")
    world.mail()


def declare(world, day, is_open=False, status=201):
    return world.reviewer.post("declared-days/", status, day=day, is_open=is_open, reason="A storm")


@pytest.mark.slow
def test_a_closure_moves_open_deadlines_explains_itself_and_is_announced(world):
    deny(world)
    assert world.due("appeal_filing") == ["2027-01-26"]
    declare(world, "2027-01-12")
    (deadline,) = world.acme.list("deadlines/?rule=appeal_filing")
    assert deadline["due_on"] == "2027-01-27"
    assert "Jan 12, 2027 (declared closed: A storm)" in deadline["explanation"]
    assert "now Jan 27, 2027" in world.mail(world.acme.account.email)[0].body
    world.go("2027-01-27", "23:59")
    assert world.acme.list("adverse-actions/")[0]["state"] == "in_force"
    world.go("2027-01-28", "00:00")
    assert world.events()[-1]["effective_on"] == "2027-01-28"
    assert world.acme.list("adverse-actions/")[0]["state"] == "final"


def test_an_opening_never_moves_a_notified_deadline_earlier(world):
    deny(world)
    declare(world, "2027-01-18", is_open=True)
    (deadline,) = world.acme.list("deadlines/?rule=appeal_filing")
    assert deadline["due_on"] == "2027-01-26"
    assert "had already been notified" in deadline["explanation"]
    declare(world, "2027-01-12")
    assert world.due("appeal_filing") == ["2027-01-26"]
    declare(world, "2027-01-13")
    assert world.due("appeal_filing") == ["2027-01-27"]


@pytest.mark.slow
def test_a_closure_leaves_calendar_days_and_passed_deadlines_alone_and_counts_for_new_ones(world):
    deny(world)
    world.register(crd=PAT + 1)
    world.elevate(crd=PAT + 1)
    world.go("2027-01-27", sweep=False)
    declare(world, "2027-01-20")
    declare(world, "2027-02-01")
    assert world.due("appeal_filing", "passed") == ["2027-01-26"]
    assert world.due("principal_exam_window") == ["2027-04-04"]
    deny(world)
    assert world.due("appeal_filing") == ["2027-02-19"]


def test_declaring_what_is_already_so_is_refused(world):
    assert errors(declare(world, "2027-01-09", status=409)) == {("day", "no_change")}
    world.acme.post("declared-days/", 403, day="2027-01-12", is_open=False, reason="We say so")


def test_an_action_is_final_by_the_clock_before_any_sweep(world):
    deny(world)
    world.go("2027-01-27", "00:00", sweep=False)
    assert world.acme.list("adverse-actions/")[0]["state"] == "final"
    assert world.due("appeal_filing") == []


def reminders(world):
    return [
        each.subject.partition(":")[0]
        for each in world.mail(world.acme.account.email)
        if each.subject.startswith("Due")
    ]


@pytest.mark.slow
def test_reminders_go_out_30_7_and_1_days_ahead_once_each(world):
    world.register()
    world.elevate()
    sent = {}
    for day in ("03-04", "03-05", "03-05", "03-06", "03-27", "03-28", "04-02", "04-03", "04-04", "04-05"):
        world.go(f"2027-{day}", "00:00")
        sent[day] = sent.get(day, []) + reminders(world)
    assert {day: each for day, each in sent.items() if each} == {
        "03-05": ["Due in 30 days"],
        "03-28": ["Due in 7 days"],
        "04-03": ["Due tomorrow"],
    }


@pytest.mark.slow
def test_after_an_outage_one_reminder_goes_with_the_true_days_left_to_firm_and_person(world):
    world.register()
    world.elevate()
    world.mail()
    world.go("2027-03-30")
    assert {(each.to[0], each.subject[:13]) for each in world.mail()} == {
        (world.acme.account.email, "Due in 5 days"),
        (f"person{PAT}@example.com", "Due in 5 days"),
    }


@pytest.mark.slow
def test_a_deadline_keeps_its_rule_when_the_book_is_edited(world, use_book):
    world.register()
    world.elevate()
    use_book("[periods.principal_exam_window]\nlength = 10")
    world.go("2027-03-10")
    world.exam("S24", passed=False)
    assert (world.due("principal_exam_window"), world.states()["PRINCIPAL"]) == (["2027-04-04"], "acting")


@pytest.mark.slow
def test_one_failing_record_holds_up_no_other_and_is_shown_to_staff(world, monkeypatch):
    for crd in (PAT, PAT + 1, PAT + 2):
        world.register(crd=crd)
        world.elevate(crd=crd)
    model, catch_up = sweeping.deadline_owners["person"]

    def fail_for_one(people):
        if any(person.crd == PAT + 1 for person in people):
            raise ValueError("broken")
        catch_up(people)

    monkeypatch.setitem(sweeping.deadline_owners, "person", (model, fail_for_one))
    world.go("2027-04-05", sweep=False)
    with pytest.raises(CommandError, match="2 deadlines applied, 0 reminders queued, 1 failed"):
        call_command("sweep")
    assert "Deadlines that could not be applied 1" in world.reviewer.open("/admin/").text
    assert not world.status(crd=PAT + 1)["may_supervise"]
    monkeypatch.setitem(sweeping.deadline_owners, "person", (model, recomputing.catch_up))
    assert world.sweep().applied == 1
    assert "could not be applied" not in world.reviewer.open("/admin/").text


@pytest.mark.slow
def test_racing_sweeps_and_a_service_apply_each_deadline_once(live_world, monkeypatch):
    world = live_world
    monkeypatch.setattr(sweeping, "CHUNK", 2)
    for n in range(8):
        world.register(crd=PAT + n)
        world.elevate(crd=PAT + n)
    world.go("2027-04-06", sweep=False)
    results = at_once(sweeping.sweep, sweeping.sweep, lambda: sweeping.sweep(thorough=True), lambda: world.exam("S24"))
    assert not [each for each in results if isinstance(each, Exception)]
    lapses = [each["individual_crd"] for each in world.events("subject_type=registration") if each["action"] == "lapse"]
    assert sorted(lapses) == [PAT + n for n in range(8)]


def test_a_sweep_with_nothing_due_is_a_few_queries(world, django_assert_max_num_queries):
    world.register()
    world.sweep()
    # The deadlines, twice; the notices to mail; and the daily digests.
    with django_assert_max_num_queries(4):
        assert sweeping.sweep().applied == 0
