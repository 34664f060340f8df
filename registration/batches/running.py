"""Running batches: each firm's one at a time, in the order sent.

A chunk's rows and the note that they were applied commit together, and an all-or-nothing batch is one transaction.
So whenever a worker dies, the next run finds exactly what is left.
"""

import json
import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress

from django.db import DEFAULT_DB_ALIAS, Error, connection, connections, transaction
from django_scopes import scopes_disabled

from portal import queues
from portal.accounts.models import User
from portal.accounts.roles import TIMER, Actor
from portal.db import bulk, foreign_keys, locks
from portal.db.locks import Lock
from portal.tables.columns import Row
from portal.workflow import traces
from portal.workflow.transitions import Transition, perform
from registration.batches import kinds, sending, summaries
from registration.batches.ahead import ReadAhead
from registration.batches.duplicates import Duplicates
from registration.batches.models import UNFINISHED, Batch, Chunk, Mode, State, pack
from registration.batches.remarks import Line, Remark

logger = logging.getLogger(__name__)

MOST_ATTEMPTS, MOST_AT_ONCE = 5, 2
_COUNTS = ["processed", "accepted", "refused", "attempts", "news"]


def run_waiting(wait: bool = False) -> None:
    """Until nothing is left but what other workers are running, or what has just failed."""
    with scopes_disabled():
        unfinished = Batch.objects.filter(state__in=UNFINISHED).order_by("pk")
        passed_over: set[int | None] = set()
        while firm_ids := [each for each in unfinished.values_list("firm", flat=True) if each not in passed_over]:
            firm_id = firm_ids[0]
            with locks.turn(Lock.BATCHES, firm_id or 0, wait) as is_ours:
                batch_id = unfinished.filter(firm=firm_id).values_list("pk", flat=True).first() if is_ours else None
                if not (batch_id and _attempt_apart(batch_id)):
                    passed_over.add(firm_id)


def _attempt_apart(batch_id: int) -> bool:
    """A batch that cannot even be loaded, started or given up must not hold up other firms'."""
    results: list[bool] = []
    queues.process("batches", [batch_id], lambda _: results.append(_attempt(Batch.objects.get(pk=batch_id))))
    return any(results)


def run_in_worker() -> None:
    """Only so many at once, which leaves worker processes for the sweep, mail and webhooks."""
    for place in range(MOST_AT_ONCE):
        with locks.turn(Lock.BATCH_WORKERS, place) as is_ours:
            if is_ours:
                run_waiting()
                return


def finish_all() -> None:
    """For `seatbook sweep`, which also waits for a batch that a worker is running."""
    for _ in range(MOST_ATTEMPTS + 1):
        run_waiting(wait=True)


def _attempt(batch: Batch) -> bool:
    with transaction.atomic():
        if batch.state == State.QUEUED:
            _move(batch, Batch.start)
        batch.attempts += 1
        batch.save(update_fields=["attempts"])
    if batch.attempts > MOST_ATTEMPTS:
        _give_up(batch, "server_error", "The batch could not be finished. The fault is ours, and it has been logged.")
        return True
    try:
        (_run_in_steps if batch.mode == Mode.EACH and not batch.dry_run else _run_as_one)(batch)
    except Exception:
        logger.exception("Batch %s failed, on attempt %s of %s", batch.pk, batch.attempts, MOST_ATTEMPTS)
        return False
    return True


def _run_in_steps(batch: Batch) -> None:
    duplicates = Duplicates(kinds.of(batch).keys_of)
    for chunk, rows in (ahead := ReadAhead(batch)):
        if not (by := _sender(batch)):
            return
        with traces.kept(), transaction.atomic():
            _begin(batch)
            _store([_apply(chunk, rows, batch, by, ahead, duplicates)])
            batch.attempts = 1
            batch.save(update_fields=_COUNTS)
            ahead.start_next()
    with transaction.atomic():
        _move(batch, Batch.finish)


def _run_as_one(batch: Batch) -> None:
    if not (by := _sender(batch)):
        return
    batch.processed, applied, duplicates = 0, [], Duplicates(kinds.of(batch).keys_of)
    with transaction.atomic():
        _begin(batch)
        with traces.kept(), transaction.atomic(), _progress_of(batch) as report:
            for chunk, rows in (ahead := ReadAhead(batch)):
                applied.append(_apply(chunk, rows, batch, by, ahead, duplicates))
                report()
            is_rejected = batch.refused > 0 and batch.mode == Mode.ALL_OR_NOTHING
            transaction.set_rollback(batch.dry_run or is_rejected)
        _store(applied)
        batch.accepted = 0 if is_rejected else batch.accepted
        batch.save(update_fields=_COUNTS)
        _move(batch, Batch.reject if is_rejected else Batch.finish)


def _apply(chunk: Chunk, rows: list[Row], batch: Batch, by: Actor, ahead: ReadAhead, duplicates: Duplicates) -> Chunk:
    """Counts the rows in `batch`, and returns the chunk with their outcomes. It stores neither."""
    checks = nullcontext() if batch.dry_run else foreign_keys.early_checks(ahead.start_next)
    with bulk.collector_paused(), checks, summaries.gathered(batch):
        outcomes = kinds.of(batch).apply(rows, batch, by)
    lines = [
        Line.on(row, duplicates.noted(row, outcome), ahead.reader) for row, outcome in zip(rows, outcomes, strict=True)
    ]
    refused = sum(bool(line.errors) for line in lines)
    batch.processed, batch.refused = batch.processed + len(lines), batch.refused + refused
    batch.accepted += len(lines) - refused
    chunk.outcomes, chunk.is_applied = pack(json.dumps(lines)), True
    chunk.error_count = sum(len(line.errors) for line in lines)
    chunk.warning_count = sum(len(line.warnings) for line in lines)
    return chunk


def _store(chunks: list[Chunk]) -> None:
    bulk.update(chunks, ["outcomes", "is_applied", "error_count", "warning_count"])


def _sender(batch: Batch) -> Actor | None:
    """They act now, so they must still be allowed to."""
    user = User.objects.get(pk=batch.sent_by_id)
    if user.is_active and sending.is_sender(batch, user.actor):
        return user.actor
    _give_up(batch, "wrong_role", "Whoever sent the batch has lost the role for it. A colleague can send it again.")
    return None


def _give_up(batch: Batch, code: str, message: str) -> None:
    batch.processed = batch.accepted + batch.refused
    batch.file_errors = [Remark(None, None, code, message)]
    with transaction.atomic():
        batch.save(update_fields=["processed", "file_errors"])
        _move(batch, Batch.reject)


def _move(batch: Batch, transition: Transition) -> None:
    if batch.dry_run:  # it changes nothing, so the audit trail and the feed do not hear of it
        transition(batch)
        batch.version += 1
        batch.save(update_fields=["state", "version", "finished_at"])
    else:
        perform(transition, [batch], by=TIMER)
    if batch.is_finished:
        summaries.send(batch)


def _begin(batch: Batch) -> None:
    # Two batches about the same people can deadlock, so a second attempt has the field to itself.
    locks.hold(Lock.BATCHES_AT_ONCE, shared=batch.attempts == 1)
    # PostgreSQL's statistics describe the tables as they were. If they were small, it would read each one whole,
    # for every chunk and in the check of every foreign key.
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off; DISCARD PLANS")


@contextmanager
def _progress_of(batch: Batch) -> Iterator[Callable[[], None]]:
    """Over a second connection, since nobody sees what the batch's own transaction writes until it ends."""

    def report() -> None:
        table = Batch._meta.db_table
        with suppress(Error):
            if batch.processed < batch.total:
                with aside.cursor() as cursor:
                    cursor.execute(
                        f"UPDATE {table} SET processed = %s "
                        f"WHERE id = (SELECT id FROM {table} WHERE id = %s FOR NO KEY UPDATE SKIP LOCKED)",
                        [batch.processed, batch.pk],
                    )

    with closing(connections.create_connection(DEFAULT_DB_ALIAS)) as aside:
        yield report
