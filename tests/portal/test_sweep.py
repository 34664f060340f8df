import pytest
from django.core.management import call_command
from django.db import connection
from django_scopes import scopes_disabled

from appeals.actions.models import AdverseAction
from portal.audit import trail
from portal.deadlines import sweep as sweeping
from portal.deadlines.models import Deadline
from portal.extension_points import sweep_starting


@pytest.fixture
def passed(world, monkeypatch):
    """A time to appeal that has run out, unswept. Returns its owner's type."""
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="The pass is unconfirmed.")
    world.go("2027-01-27", sweep=False)
    monkeypatch.setattr(sweeping, "_prompt_owners", {trail.type_of(AdverseAction)})
    return trail.type_of(AdverseAction)


def stored():
    with scopes_disabled():
        return Deadline.objects.get(rule="appeal_filing")


@pytest.mark.parametrize("way", ["page", "api"])
def test_a_request_first_applies_the_prompt_deadlines_whoever_they_belong_to(world, passed, way):
    world.rival.open("/") if way == "page" else world.rival.get("deadlines/")
    assert stored().state == "passed"


def test_catching_up_is_one_query_when_nothing_is_due(passed, django_assert_num_queries):
    sweeping.catch_up_now()
    with django_assert_num_queries(1):
        sweeping.catch_up_now()


@pytest.mark.slow
def test_a_failing_deadline_breaks_no_request_and_is_not_retried_by_each(world, passed, monkeypatch):
    calls = []

    def fail(actions):
        calls.append(actions)
        raise ValueError("broken")

    monkeypatch.setitem(sweeping.deadline_owners, passed, (AdverseAction, fail))
    world.acme.open("/")
    world.acme.open("/")
    assert (len(calls), stored().failure) == (1, "ValueError: broken")


def test_the_command_also_finishes_other_pending_work(db, request):
    done = []
    work = sweep_starting.connect(lambda: done.append("batches"))
    request.addfinalizer(lambda: sweep_starting.remove(work))
    call_command("sweep")
    assert done == ["batches"]


@pytest.mark.parametrize(("code", "is_marked"), [("program_limit_exceeded", True), ("disk_full", False)])
def test_only_a_records_own_fault_is_held_against_it(passed, monkeypatch, code, is_marked):
    def fail(actions):
        connection.cursor().execute(f"DO $$ BEGIN RAISE {code}; END $$")

    monkeypatch.setitem(sweeping.deadline_owners, passed, (AdverseAction, fail))
    sweeping.catch_up_now()
    assert bool(stored().failure) == is_marked


@pytest.mark.slow
def test_a_timers_sweep_stops_when_its_time_is_up_and_the_next_goes_on(world, monkeypatch):
    monkeypatch.setattr(sweeping, "CHUNK", 1)
    for crd in (1, 2):
        world.register(crd=crd)
        world.elevate(crd=crd)
    world.go("2027-04-05", sweep=False)
    assert [sweeping.sweep(seconds=-1).applied for _ in range(3)] == [1, 1, 0]
