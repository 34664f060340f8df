"""PostgreSQL's advisory locks. Each ends by itself when its process dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum, auto

from django.db import Error, connection


class Lock(IntEnum):
    # The numbers start well away from those that another program on the database is likely to pick.
    AUDIT_CHAIN = 0x5EA7
    CALENDAR = auto()
    MARKET_MAKING = auto()
    MIGRATIONS = auto()
    # A backup must not run beside a key rotation, which moves the documents.
    WHOLE_STORE = auto()
    MAIL = auto()
    WEBHOOKS = auto()
    BATCHES = auto()
    BATCH_QUEUE = auto()
    BATCHES_AT_ONCE = auto()
    BATCH_WORKERS = auto()
    PERIODIC_TASKS = auto()
    SEC_NUMBERS = auto()
    CRD = auto()
    RECORD_EXPORTS = auto()
    BILLING = auto()
    RECEIPTS = auto()


def hold(lock: Lock, key: int = 0, shared: bool = False) -> None:
    """Wait for it, and keep it to the end of this transaction."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_advisory_xact_lock{'_shared' if shared else ''}(%s, %s)", [lock.value, key])


@contextmanager
def turn(lock: Lock, key: int = 0, wait: bool = False) -> Iterator[bool]:
    """For work that spans several transactions. Gives whether the turn is ours."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_{'' if wait else 'try_'}advisory_lock(%s, %s)", [lock.value, key])
        is_ours = wait or cursor.fetchone()[0]
    try:
        yield is_ours
    finally:
        if is_ours:
            with suppress(Error), connection.cursor() as cursor:  # a lost connection has let go already
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [lock.value, key])
