"""One item that fails, however it fails, holds up no other. Mail has its own tests."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_network

import pytest
import time_machine
from django.db import connection
from django.test import Client

from appeals.actions.models import AdverseAction
from membership.deficiencies import services as deficiencies
from portal.audit import chain
from portal.audit.models import Event
from portal.celery import app
from portal.deadlines import sweep as sweeping
from portal.deadlines.models import Deadline
from portal.feed import posting, sending
from portal.feed.models import Delivery
from portal.notices import outbox
from registration.batches import running
from tests.batches import row
from tests.receiver import receiving
from tests.world import ACME, PAT, RIVAL

# 1:30 AM in New York, for the second time that night.
REPEATED_HOUR = datetime(2027, 11, 7, 6, 30, tzinfo=UTC)


def sql(statement, *values):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")
        cursor.execute(statement, values or None)


def refuse_updates(table, condition):
    sql(
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'Refused'; END $$;"
        f"CREATE TRIGGER refuse BEFORE UPDATE ON {table} FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION refuse()"
    )


def problems():
    return Client(SERVER_NAME="localhost").get("/readyz").json()["problems"]


@pytest.fixture
def receiver(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
    with receiving() as server:
        yield server


def test_an_event_that_cannot_be_sealed_is_reported_passed_over_and_sealed_once_it_can_be(world):
    stuck = Event._base_manager.order_by("pk")[1].pk
    refuse_updates("audit_event", f"OLD.id = {stuck}")
    chain.seal()
    assert list(Event._base_manager.filter(position=None).values_list("pk", flat=True)) == [stuck]
    assert world.reviewer.get("changes/")["next"] is None
    assert "items_failing" in problems()
    assert f"Audit events to seal {stuck}" in world.user("administrator").open("/admin/system-status/").text

    sql("DROP FUNCTION refuse CASCADE")
    world.go(world.today, "12:01", sweep=False)
    chain.seal()
    assert not Event._base_manager.filter(position=None) and not list(chain.faults())
    assert "items_failing" not in problems()


def test_one_firms_digest_holds_up_no_other_firms_nor_the_sweep(world):
    outbox.send(outbox.Letter("A reminder", ["Text"], world.firms[crd].pk, routine=True) for crd in (ACME, RIVAL))
    refuse_updates("notices_notice", f"OLD.firm_id = {world.firms[ACME].pk}")
    world.sweep()
    assert [each.to for each in world.mail()] == [[world.rival.account.email]]
    assert "items_failing" in problems()


def test_a_webhook_that_cannot_be_read_holds_up_no_other(world, receiver):
    broken = world.acme.post("webhooks/", 201, url=receiver.url)["id"]
    world.rival.post("webhooks/", 201, url=receiver.url)
    sql("UPDATE feed_webhook SET secret = 'damaged' WHERE id = %s", broken)
    sending.send_due()
    assert [str(RIVAL).encode() in body for _, body in receiver.received] == [True]
    assert "items_failing" in problems()


def test_an_unforeseen_error_in_sending_a_webhook_is_a_failed_attempt(world, receiver, monkeypatch):
    world.acme.post("webhooks/", 201, url=receiver.url)
    monkeypatch.setattr(posting, "post", lambda *_: [][0])
    sending.send_due()
    (delivery,) = world.acme.list("webhook-deliveries/")
    assert (delivery["state"], len(delivery["attempts"])) == ("pending", 1)


def test_a_batch_that_cannot_be_started_holds_up_no_other_firms(world):
    stuck = world.acme.post("batches/", 202, filings=[row()])["id"]
    other = world.rival.post("batches/", 202, filings=[row(1, firm_crd=RIVAL)])["id"]
    refuse_updates("batches_batch", f"OLD.id = {stuck}")
    running.run_waiting()
    assert world.rival.get(f"batches/{other}/")["state"] == "done"
    assert "items_failing" in problems()


def test_one_member_holds_up_the_check_of_no_other(world, monkeypatch):
    checked = set()

    def review(firm_ids):
        assert world.firms[ACME].pk not in firm_ids
        checked.update(firm_ids)

    monkeypatch.setattr(deficiencies, "review_principals", review)
    deficiencies.review_every_member()
    assert checked == {world.firms[RIVAL].pk}


def fail_the_first_of_two_deadlines(world, monkeypatch, text):
    for crd in (PAT, PAT + 1):
        world.reviewer.post(f"filings/{world.apply(crd=crd)['id']}/deny/", grounds="The pass is unconfirmed.")
    _, catch_up = sweeping.deadline_owners["adverseaction"]

    def fail_for_one(actions):
        if any(each.person.crd == PAT for each in actions):
            raise ValueError(text)
        catch_up(actions)

    monkeypatch.setitem(sweeping.deadline_owners, "adverseaction", (AdverseAction, fail_for_one))


def test_an_error_whose_text_cannot_be_stored_does_not_stop_the_sweep(world, monkeypatch):
    monkeypatch.setattr(sweeping.logger, "disabled", True)  # pytest-xdist cannot pass such a log between processes
    fail_the_first_of_two_deadlines(world, monkeypatch, "a\x00b\ud800")
    world.go("2027-01-27", sweep=False)
    outcome = sweeping.sweep()
    assert (outcome.applied, outcome.failed) == (1, 1)


def test_a_deadline_is_retried_after_elapsed_time_in_the_repeated_hour(world, monkeypatch):
    fail_the_first_of_two_deadlines(world, monkeypatch, "broken")
    with time_machine.travel(REPEATED_HOUR.timestamp(), tick=False):
        sweeping.sweep()
    assert Deadline._base_manager.exclude(failure="").get().wake_at == REPEATED_HOUR + sweeping.RETRY_AFTER


def test_a_webhook_is_retried_after_elapsed_time_in_the_repeated_hour(world, receiver):
    world.acme.post("webhooks/", 201, url=receiver.url)
    receiver.status = 500
    with time_machine.travel(REPEATED_HOUR.timestamp(), tick=False):
        sending.send_due()
    assert Delivery._base_manager.get().next_attempt_at == REPEATED_HOUR + timedelta(seconds=5)


def test_a_timer_started_in_the_repeated_hour_has_not_already_expired():
    with time_machine.travel(REPEATED_HOUR.timestamp(), tick=False):
        expires = app.amqp.as_task_v2("1", "a task", expires=30).headers["expires"]
    assert datetime.fromisoformat(expires) == REPEATED_HOUR + timedelta(seconds=30)


def test_every_timer_has_a_time_limit():
    app.loader.import_default_modules()
    assert app.conf.beat_schedule
    assert [name for name in app.conf.beat_schedule if not app.tasks[name].time_limit] == []
