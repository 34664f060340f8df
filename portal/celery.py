import os
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from celery import Celery, signals

from portal.db import locks
from portal.db.locks import Lock

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

# Its dozen lines would bury the start-up message, which says the same in one.
warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")

SECONDS_TO_STOP = 20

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


def every(seconds: int, *, limit: int = 1800, at_once: int = 1) -> Callable[[Callable[[], None]], Any]:
    """Make a function a task that beat starts at this interval. A start that nobody takes up in time is dropped.

    At most `at_once` runs go on across all workers, so one that hangs cannot fill them. A run is interrupted after
    `limit` seconds, and its process is replaced if it still goes on. The docstring is what staff see it called.
    """

    def schedule(function: Callable[[], None]) -> Any:
        name = f"{function.__module__}.{function.__name__}"

        @wraps(function)
        def run() -> bool:
            """Returns whether it ran."""
            for slot in range(at_once):
                with locks.turn(Lock.PERIODIC_TASKS, zlib.crc32(f"{name} {slot}".encode()) >> 1) as is_ours:
                    if is_ours:
                        function()
                        return True
            return False

        app.conf.beat_schedule[name] = {"task": name, "schedule": seconds, "options": {"expires": max(30, seconds * 2)}}
        return app.task(run, soft_time_limit=limit, time_limit=limit + SECONDS_TO_STOP)

    return schedule
