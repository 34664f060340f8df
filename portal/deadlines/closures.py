"""Declaring the exchange closed or open on a day, and counting open deadlines again."""

from dataclasses import replace
from datetime import date, timedelta

from django.db.models import QuerySet

from portal import clock, wording
from portal.accounts.roles import ADMINISTRATORS, DECIDERS, Actor
from portal.audit import trail
from portal.db import locks
from portal.db.locks import Lock
from portal.deadlines import notices
from portal.deadlines.calculator import DeadlineCalculator
from portal.deadlines.models import Deadline, DeclaredDay
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from portal.workflow.transitions import Move, perform_all

DECLARERS = DECIDERS | ADMINISTRATORS
FURTHEST_BACK = timedelta(days=366)


@service
def declare(day: date, *, is_open: bool, reason: str, by: Actor) -> tuple[DeclaredDay, list[Deadline]]:
    """Returns the declaration, and the deadlines whose date it moved."""
    by.require(DECLARERS)
    if day < clock.today() - FURTHEST_BACK:
        raise Invalid.because("impossible_date", "This is over a year ago. Check the year.", "day")
    locks.hold(Lock.CALENDAR)
    citation = clock.book().cite("declared_days")
    if DeadlineCalculator().calendar.is_business_day(day) == is_open:
        already = f"The exchange is already {'open' if is_open else 'closed'} on {wording.weekday(day)}."
        raise Conflict.because("no_change", already, "day", citation)
    declared = DeclaredDay.objects.create(
        day=day, is_open=is_open, reason=reason, declared_by_id=by.user_id, declared_at=clock.now()
    )
    trail.record(declared, "declared", str(declared), by=by, effective=day, note=reason, citation=citation)
    affected = Deadline.ahead().filter(terms__unit="business_days", counted_from__lt=day, due_on__gte=day)
    return declared, recount(affected, f"{declared}: {declared.reason}.", by)


def recount(affected: QuerySet[Deadline], because: str, by: Actor, only_if_moved: bool = False) -> list[Deadline]:
    """After a change to the calendar. Returns those whose date moved."""
    calculator = DeadlineCalculator()
    moves, moved = [], []
    for deadline in affected.select_for_update():
        fresh = calculator.count(deadline.count.period, deadline.counted_from)
        if deadline.notified and fresh.due_on < deadline.due_on:
            kept = f"{deadline.due_text} had already been notified, so that later date stands."
            recounted = f"Counted again after a change to the calendar: {fresh.explanation}"
            fresh = replace(deadline.count, explanation=f"{kept} {recounted}")
        if fresh.due_on != deadline.due_on:
            moved.append(deadline)
        elif only_if_moved:
            continue
        note = f"{because} The date was {deadline.due_text}."
        moves.append(Move(Deadline.recount, deadline, by, note=note, arguments={"count": fresh}))
    perform_all(moves)
    outbox.send([notices.moved(deadline) for deadline in moved if deadline.notified])
    return moved
