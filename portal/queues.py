"""Working through a queue so that no item holds up the others, whatever it raises."""

import logging
from collections.abc import Callable, Sequence
from datetime import timedelta

from django.db import InterfaceError, OperationalError, models

from portal import clock
from portal.chunking import chunks

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(seconds=45)
MOST_DESCRIBED = 1000


def process(queue: str, keys: Sequence[int], work: Callable[[Sequence[int]], object], size: int = 1) -> None:
    """Call `work` on `size` keys at a time. It must undo its own writes when it raises, as a service does.

    An item that fails is logged, shown to staff as an operating problem, and passed over until its retry is due.
    """
    if not keys:
        return
    failed_at = dict(FailedItem.objects.filter(queue=queue).values_list("key", "failed_at"))
    retry_before = clock.after(-RETRY_AFTER)

    def attempt(group: Sequence[int]) -> None:
        work(group)
        if recovered := failed_at.keys() & group:
            FailedItem.objects.filter(queue=queue, key__in=recovered).delete()

    def record(key: int, error: Exception) -> None:
        logger.error("Item %s of the queue of %s failed", key, queue, exc_info=error)
        failure = {"error": type(error).__name__, "failed_at": clock.now()}
        FailedItem.objects.update_or_create(queue=queue, key=key, defaults=failure)

    due = [key for key in keys if key not in failed_at or failed_at[key] <= retry_before]
    for chunk in chunks(due, size):
        isolate(chunk, attempt, record)


def failing(queue: str) -> list[int]:
    """The keys whose last attempt failed."""
    return list(FailedItem.objects.filter(queue=queue).values_list("key", flat=True))


def isolate(
    keys: Sequence[int], work: Callable[[Sequence[int]], object], on_failure: Callable[[int, Exception], object]
) -> None:
    """Try the keys together. After a failure, halve them until the one at fault stands alone."""
    try:
        work(keys)
        return
    except Exception as error:
        if is_database_outage(error):
            raise  # no item's fault: the next run starts over
        if len(keys) == 1:
            on_failure(keys[0], error)
            return
    for half in (keys[: len(keys) // 2], keys[len(keys) // 2 :]):
        isolate(half, work, on_failure)


def is_database_outage(error: Exception) -> bool:
    """A lost connection, a full disk, a lock or a shutdown. A deadlock or an outsized value is one record's."""
    code = getattr(error.__cause__, "sqlstate", None) or "08"
    return isinstance(error, InterfaceError | OperationalError) and code[:2] in ("08", "53", "55", "57", "58")


def describe(error: Exception) -> str:
    return storable(f"{type(error).__name__}: {error}")


def storable(text: str) -> str:
    """A failure's text can hold anything, and failing to store it would stop the queue after all."""
    return text[:MOST_DESCRIBED].replace("\x00", "?").encode(errors="replace").decode()


class FailedItem(models.Model):
    """An item of a queue whose last attempt failed."""

    queue = models.CharField(max_length=60)
    key = models.BigIntegerField()
    # Only its type, since its text can hold personal data.
    error = models.CharField(max_length=200)
    failed_at = models.DateTimeField()

    class Meta:
        app_label = "operations"  # which shows failures to staff, and so sits above every queue
        constraints = [models.UniqueConstraint(fields=["queue", "key"], name="one_failure_per_item")]

    def __str__(self) -> str:
        return f"Item {self.key} of the queue of {self.queue}"
