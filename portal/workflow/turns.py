"""Taking turns at work that spans several transactions. A turn ends by itself when its process dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

# Namespaces of PostgreSQL advisory locks, apart from the one in `locks`.
BATCHES, BATCH_QUEUE, WEBHOOKS, BATCHES_AT_ONCE, BATCH_WORKERS = range(0x5EB1, 0x5EB6)


def in_line(work: int, key: int = 0, shared: bool = False) -> None:
    """Wait for a turn that lasts to the end of this transaction."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_advisory_xact_lock{'_shared' if shared else ''}(%s, %s)", [work, key])


@contextmanager
def turn(work: int, key: int = 0, wait: bool = False) -> Iterator[bool]:
    """Gives whether the turn is ours."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_{'' if wait else 'try_'}advisory_lock(%s, %s)", [work, key])
        is_ours = wait or cursor.fetchone()[0]
    try:
        yield is_ours
    finally:
        if is_ours:
            with suppress(Error), connection.cursor() as cursor:  # a lost connection has let go already
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [work, key])
