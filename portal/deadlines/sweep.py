"""The sweep: find what is due, have each owner catch up, and send reminders.

It locks owners, not deadline rows, because that is the order in which every other service locks.
Running it twice, in parallel or years late leaves the same record.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto
from typing import TypeVar

from django.db import DatabaseError, InterfaceError, connection
from django.db.models import Model, Q, QuerySet
from django_scopes import scopes_disabled

from portal import clock, queues, wording
from portal.accounts.roles import TIMER
from portal.audit import trail
from portal.chunking import chunks
from portal.db import bulk
from portal.deadlines import notices
from portal.deadlines.models import NOT_A_PERSON, RUNNING, Deadline, State
from portal.extension_points import deadline_owners, sweep_finished
from portal.notices import digests, outbox
from portal.workflow.services import service

logger = logging.getLogger(__name__)

CHUNK = 500
RETRY_AFTER = timedelta(seconds=45)
# How long a request waits for a record that someone else is bringing up to date.
REQUEST_PATIENCE = "3s"
# Every request asks this, and the ORM takes longer to write it than PostgreSQL does to answer.
_IS_ANY_DUE = (
    f"SELECT EXISTS (SELECT FROM {Deadline._meta.db_table} WHERE wake_at <= %s AND owner_type = ANY(%s) "
    "AND state IN ('upcoming', 'open') AND NOT owner_type = 'person')"
)

Owner = TypeVar("Owner", bound=Model)
CatchUp = Callable[[Sequence[Owner]], None]


_prompt_owners: set[str] = set()


class Manner(Enum):
    # Passes over locked records and recent failures.
    TIMER = auto()
    # Waits a moment for a locked record.
    REQUEST = auto()
    # Waits as long as it takes, and retries failures.
    THOROUGH = auto()


def on_deadline(model: type[Owner], *, prompt: bool = False) -> Callable[[CatchUp[Owner]], CatchUp[Owner]]:
    """Register what brings locked records of `model` up to now, closing the deadlines that have passed.

    `prompt` also has that done before each request, for records whose stored state is what readers are shown.
    People are never prompt: they are too many, and their spans already hold the future.
    """

    def register(catch_up: CatchUp[Owner]) -> CatchUp[Owner]:
        deadline_owners[trail.type_of(model)] = (model, catch_up)
        if prompt:
            _prompt_owners.add(trail.type_of(model))
        return catch_up

    return register


@dataclass
class Outcome:
    applied: int = 0
    reminded: int = 0
    failed: int = 0

    def __str__(self) -> str:
        done = (
            f"{wording.counted(self.applied, 'deadline')} applied, {wording.counted(self.reminded, 'reminder')} queued"
        )
        return f"{done}, {self.failed} failed." if self.failed else f"{done}."


def sweep(*, thorough: bool = False, seconds: float | None = None) -> Outcome:
    """A timer's sweep passes over locked records and recent failures; a thorough one waits and retries.

    After `seconds` it leaves the rest to the next sweep.
    """
    manner = Manner.THOROUGH if thorough else Manner.TIMER
    with scopes_disabled():
        outcome = _work_through(_due(manner), manner, seconds)
        if thorough:
            sweep_finished.send()
        # While another sweep is still at work, a digest would hold only part of the night's news.
        if thorough or not _due(Manner.TIMER).exists():
            digests.mail_waiting()
    return outcome


def catch_up_now() -> None:
    """Apply what is due for the prompt owners. One query when nothing is, and never an error for the caller."""
    try:
        with connection.cursor() as cursor:
            cursor.execute(_IS_ANY_DUE, [clock.now(), list(_prompt_owners)])
            if not cursor.fetchone()[0]:
                return
        with scopes_disabled():
            _work_through(_due(Manner.REQUEST).filter(NOT_A_PERSON, owner_type__in=_prompt_owners), Manner.REQUEST)
    except (DatabaseError, InterfaceError):
        logger.warning("Passed deadlines were left for the next sweep", exc_info=True)


def _due(manner: Manner) -> QuerySet[Deadline]:
    awake = Q(wake_at__lte=clock.now())
    return Deadline.objects.filter(awake | ~Q(failure="") if manner == Manner.THOROUGH else awake, state__in=RUNNING)


def _work_through(due: QuerySet[Deadline], manner: Manner, seconds: float | None = None) -> Outcome:
    outcome, started = Outcome(), time.monotonic()
    owner_ids: dict[str, dict[int, None]] = defaultdict(dict)
    for owner_type, owner_id in due.order_by("wake_at", "owner_id").values_list("owner_type", "owner_id"):
        owner_ids[owner_type][owner_id] = None
    for owner_type, ordered in owner_ids.items():
        ids = list(ordered)
        for chunk in chunks(ids, CHUNK):
            _attempt(owner_type, chunk, manner, outcome)
            if seconds is not None and time.monotonic() - started > seconds:
                break  # every other kind of owner still gets its turn
    return outcome


def _attempt(owner_type: str, ids: list[int], manner: Manner, outcome: Outcome) -> None:
    def apply(group: Sequence[int]) -> None:
        with bulk.collector_paused():
            applied, reminded = _apply(owner_type, list(group), manner)
        outcome.applied += applied
        outcome.reminded += reminded

    def record(owner_id: int, error: Exception) -> None:
        logger.error("The deadlines of %s %s could not be applied", owner_type, owner_id, exc_info=error)
        outcome.failed += _mark_failed(owner_type, owner_id, error)

    queues.isolate(ids, apply, record)


@service
def _apply(owner_type: str, ids: list[int], manner: Manner) -> tuple[int, int]:
    if manner == Manner.REQUEST:
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config('lock_timeout', %s, true)", [REQUEST_PATIENCE])
    model, catch_up = deadline_owners[owner_type]
    claim = model._base_manager.filter(pk__in=ids).order_by("pk")
    owners = claim.select_for_update(no_key=True, skip_locked=manner == Manner.TIMER).in_bulk()
    # Read again under the lock: another sweep may have been here first.
    due = dict(_due(manner).filter(owner_type=owner_type, owner_id__in=owners).values_list("pk", "owner_id"))
    if not due:
        return 0, 0
    started = clock.now()
    catch_up([owners[pk] for pk in sorted(set(due.values()))])
    still_open = list(Deadline.objects.filter(pk__in=due, state__in=RUNNING).order_by("due_on", "pk"))
    if stuck := [deadline.pk for deadline in still_open if deadline.passes_at <= started]:
        raise RuntimeError(f"Catching up left deadlines {stuck} open although they have passed.")
    return len(due) - len(still_open), _remind(still_open)


def _remind(deadlines: list[Deadline]) -> int:
    """One reminder for each deadline that has reached a reminder day, however many went by unswept."""
    now = clock.now()
    reminded = [
        deadline
        for deadline in deadlines
        if deadline.current_state == State.OPEN and any(at <= now for at in deadline.reminders_ahead)
    ]
    for deadline in reminded:
        deadline.reminded_on.append(now.date())
        deadline.notified, deadline.reminded_through = True, now
    for deadline in deadlines:
        deadline.wake_at, deadline.failure = deadline.next_wake(), ""
    bulk.update(deadlines, ["reminded_on", "notified", "reminded_through", "wake_at", "failure"])
    outbox.send([notices.reminder(deadline) for deadline in reminded])
    trail.write(
        [
            trail.event(
                each, "reminded", f"Reminder sent: {each.title}, {each.due_text}", by=TIMER, citation=each.citation
            )
            for each in reminded
        ]
    )
    return len(reminded)


@service
def _mark_failed(owner_type: str, owner_id: int, error: Exception) -> int:
    failing = _due(Manner.THOROUGH).filter(owner_type=owner_type, owner_id=owner_id)
    return failing.update(failure=queues.describe(error), wake_at=clock.after(RETRY_AFTER))
