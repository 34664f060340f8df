"""Receipt numbers, in one series with no gaps.

A counter in a row would be locked for as long as a batch runs, and a sequence loses the numbers of whatever is rolled
back. So numbers come from a sequence, and whoever finds no other filing under way first takes the lost ones back.
"""

from collections.abc import Sequence
from itertools import islice

from django.db import connection, transaction

from portal.db import bulk, locks
from portal.db.locks import Lock
from registration.filings.models import Filing, ReceiptSeries


def number(filings: Sequence[Filing]) -> None:
    """Give new filings their numbers. The caller stores them before it numbers any more."""
    # Everyone who holds numbers that are not committed shares this lock, so none waits for another.
    locks.hold(Lock.RECEIPTS, shared=True)
    numbers = _reclaim(len(filings))
    numbers += bulk.new_keys(ReceiptSeries, len(filings) - len(numbers))
    for filing, serial in zip(filings, numbers, strict=True):
        filing.serial = serial


def _reclaim(most: int) -> list[int]:
    """Wind the sequence back to the last number in use, and return the lowest unused ones before that."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s, 0)", [Lock.RECEIPTS.value])
        if not cursor.fetchone()[0]:
            return []
        mark = ReceiptSeries.objects.values_list("complete_through", flat=True).first() or 0
        used = set(filter(None, Filing.objects.filter(serial__gt=mark).values_list("serial", flat=True)))
        last = max(used, default=mark)
        position = (ReceiptSeries._meta.db_table, last or 1, last > 0)
        cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s, %s)", position)
        # This gives up the exclusive lock at once. The sequence stays as set.
        transaction.set_rollback(True)
    unused = list(islice((each for each in range(mark + 1, last) if each not in used), most))
    series = ReceiptSeries(pk=1, complete_through=unused[0] - 1 if unused else last)
    ReceiptSeries.objects.bulk_create(
        [series], update_conflicts=True, unique_fields=["id"], update_fields=["complete_through"]
    )
    return unused
