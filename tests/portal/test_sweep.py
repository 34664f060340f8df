import pytest
from django.core.management import call_command
from django_scopes import scopes_disabled

from appeals.actions.models import AdverseAction
from portal.audit import trail
from portal.deadlines import sweep as sweeping
from portal.deadlines.models import Deadline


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


def test_a_failing_deadline_breaks_no_request_and_is_not_retried_by_each(world, passed, monkeypatch):
    calls = []

    def fail(actions):
        calls.append(actions)
        raise ValueError("broken")

    monkeypatch.setitem(sweeping._owners, passed, (AdverseAction, fail))
    world.acme.open("/")
    world.acme.open("/")
    assert (len(calls), stored().failure) == (1, "ValueError: broken")


def test_the_command_also_finishes_other_pending_work(db, monkeypatch):
    done = []
    monkeypatch.setattr(sweeping, "_pending_work", [])
    sweeping.with_sweep(lambda: done.append("batches"))
    call_command("sweep")
    assert done == ["batches"]
