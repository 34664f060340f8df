from typing import Any

from celery import signals

from portal import clock
from portal.celery import app
from portal.operations.models import Heartbeat


@signals.task_success.connect
def note_heartbeat(sender: Any, **_: Any) -> None:
    if entry := app.conf.beat_schedule.get(sender.name):
        title = (sender.__doc__ or sender.name).removesuffix(".")
        beat = Heartbeat(task=sender.name, title=title, every=entry["schedule"], finished_at=clock.now())
        Heartbeat.objects.bulk_create(
            [beat], update_conflicts=True, unique_fields=["task"], update_fields=["title", "every", "finished_at"]
        )
