import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

# Its dozen lines would bury the start-up message, which says the same in one.
warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")

app = Celery("seatbook")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _leave_logging_to_django(**_: Any) -> None:
    """With a receiver here, Celery installs no handlers of its own."""


@signals.worker_init.connect
def _drop_stale_starts(**_: Any) -> None:
    """What piled up while no worker ran is only beat's old starts, and would delay the fresh ones."""
    with suppress(Exception), app.connection_for_write() as connection:  # the worker itself waits for the broker
        connection.ensure_connection(max_retries=0)
        app.control.purge(connection=connection)


def every(seconds: int) -> Callable[[Callable[[], None]], Any]:
    """Make a function a task that beat starts at this interval. A start that nobody takes up in time is dropped.

    Its docstring is what staff see it called.
    """

    def schedule(function: Callable[[], None]) -> Any:
        task = app.task(function)
        name = f"{function.__module__}.{function.__name__}"
        app.conf.beat_schedule[name] = {"task": name, "schedule": seconds, "options": {"expires": max(30, seconds * 2)}}
        return task

    return schedule
