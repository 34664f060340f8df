"""The figures that operators watch. Each is read from the database, so every web process gives the same."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db.models import Min, Q, QuerySet
from django_scopes import scopes_disabled

from portal import clock
from portal.audit.models import Event
from portal.deadlines.models import RUNNING, Deadline
from portal.extension_points import monitored_gauges
from portal.notices import mailbox
from portal.notices.models import Mail, Outcome
from portal.operations.models import Heartbeat
from portal.queues import FailedItem

SWEEP = "portal.deadlines.tasks.sweep"
PATIENCE = 120
# How the stored failure of a message begins when that message alone was refused.
REFUSED = r"^(SMTPRecipientsRefused|SMTPDataError|\w*ValueError|BadHeaderError):"

Reader = Callable[[], float]


class Gauge(NamedTuple):
    name: str
    label: str
    read: Reader
    # Above this something is wrong.
    limit: float | None


class Reading(NamedTuple):
    gauge: Gauge
    value: float

    @property
    def is_bad(self) -> bool:
        return self.gauge.limit is not None and self.value > self.gauge.limit


def gauge(label: str, limit: float | None = None) -> Callable[[Reader], Reader]:
    """Publish a function's result under its name. An app does this in its `wiring.py`. Scopes are off."""

    def register(read: Reader) -> Reader:
        monitored_gauges[read.__name__] = Gauge(read.__name__, label, read, limit)
        return read

    return register


def readings(alarms_only: bool = False) -> list[Reading]:
    with scopes_disabled():
        return [
            Reading(each, each.read())
            for each in monitored_gauges.values()
            if each.limit is not None or not alarms_only
        ]


def age(moment: datetime | None) -> int:
    return max(0, (clock.now() - moment) // timedelta(seconds=1)) if moment else 0


def _due() -> QuerySet[Deadline]:
    return Deadline.objects.filter(state__in=RUNNING, wake_at__lte=clock.now())


@gauge("Seconds for which the longest-waiting deadline has been due", PATIENCE)
def sweep_lag_seconds() -> int:
    return age(_due().order_by("wake_at").values_list("wake_at", flat=True).first())


@gauge("Seconds since a worker last finished a sweep", PATIENCE)
def sweep_idle_seconds() -> float:
    last = Heartbeat.objects.filter(task=SWEEP).first()
    return age(last.finished_at) if last and last.finished_at else float("inf")


@gauge("Deadlines waiting for the sweep")
def deadlines_due() -> int:
    return _due().count()


@gauge("Deadlines that could not be applied", 0)
def deadlines_failing() -> int:
    return Deadline.objects.exclude(failure="").count()


@gauge("Timers whose latest run failed", 0)
def timers_failing() -> int:
    return Heartbeat.objects.exclude(failure="").count()


@gauge("Digests, webhooks, batches and audit events that fail and are passed over", 0)
def items_failing() -> int:
    return FailedItem.objects.count()


@gauge("Whether EMAIL_URL names no mail server, so that nobody gets any mail", 0)
def mail_server_missing() -> int:
    return int(mailbox.mail_stays_here() and not settings.DEMO)


@gauge("Messages waiting to be sent")
def outbox_backlog() -> int:
    return Mail.waiting().count()


@gauge("Waiting messages that have failed at least once")
def outbox_failing() -> int:
    return Mail.waiting().exclude(failure="").count()


@gauge("Messages that failed for good, for staff to retry or discard")
def outbox_failed() -> int:
    return Mail.objects.filter(sent_at=None, outcome=Outcome.FAILED).count()


@gauge("Seconds for which the oldest message has gone unsent, leaving out a bad address or mailbox", 5 * PATIENCE)
def outbox_lag_seconds() -> int:
    # A mailbox that defers is only the recipient's trouble if later mail has gone.
    excused = Q(is_recipients_fault=True) & (Q(outcome=Outcome.FAILED) | Q(pk__lt=_last_sent()))
    unsent = Mail.objects.filter(~excused, sent_at=None, outcome__in=["", Outcome.FAILED])
    return age(unsent.aggregate(oldest=Min("queued_at"))["oldest"])


@gauge("Addresses that the mail server has refused since it last accepted a message", 2)
def outbox_refused_in_a_row() -> int:
    refused = Mail.objects.filter(sent_at=None, outcome=Outcome.FAILED, failure__startswith="SMTP", pk__gt=_last_sent())
    return refused.values("recipient").distinct().count()


def _last_sent() -> int:
    return Mail.objects.exclude(sent_at=None).order_by("-pk").values_list("pk", flat=True).first() or 0


@gauge("Seconds for which the oldest audit event has been unsealed", PATIENCE)
def audit_seal_lag_seconds() -> int:
    return age(Event.objects.filter(position=None).order_by("pk").values_list("recorded_at", flat=True).first())
