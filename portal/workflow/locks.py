"""PostgreSQL advisory locks, held to the end of the transaction."""

from django.db import connection

AUDIT_CHAIN, CALENDAR = 1, 2
NAMESPACE = 0x5EA7


def exclusive(lock: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [NAMESPACE, lock])


def shared(lock: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock_shared(%s, %s)", [NAMESPACE, lock])
