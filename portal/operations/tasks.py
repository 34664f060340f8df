from contextlib import suppress
from datetime import timedelta
from typing import Any

from celery import signals
from django.db import Error

from portal import clock
from portal.celery import app, every
from portal.operations.models import Heartbeat
from portal.queues import FailedItem

# Longer than any queue takes to try an item again.
FAILURES_KEPT_FOR = timedelta(minutes=70)


@every(600)
def forget_failures() -> None:
    """Forget failed items that have left their queues."""
    FailedItem.objects.filter(failed_at__lt=clock.after(-FAILURES_KEPT_FOR)).delete()


@signals.task_success.connect
def note_heartbeat(sender: Any, result: object = True, **_: Any) -> None:
    if result:  # otherwise an earlier run was still going
        _note(sender, finished_at=clock.now(), failure="")


@signals.task_failure.connect
def note_failure(sender: Any, exception: BaseException, **_: Any) -> None:
    with suppress(Error):  # the database may be what failed
        _note(sender, failure=type(exception).__name__)


def _note(task: Any, **news: Any) -> None:
    if entry := app.conf.beat_schedule.get(task.name):
        fields = {"title": (task.__doc__ or task.name).removesuffix("."), "every": entry["schedule"], **news}
        Heartbeat.objects.bulk_create(
            [Heartbeat(task=task.name, **fields)],
            update_conflicts=True,
            unique_fields=["task"],
            update_fields=[*fields],
        )
