"""Counting under the exchange's own calendar: the rulebook's holidays, and what staff have declared."""

from datetime import date, datetime
from functools import cached_property

from portal import clock, rulebook
from portal.db import locks
from portal.db.locks import Lock
from portal.deadlines.models import DeclaredDay
from portal.switching import adopted


class DeadlineCalculator:
    """Lives for one piece of work: it reads the calendar once, and remembers its answers."""

    def __init__(self) -> None:
        self.book = clock.book()
        self._counted: dict[tuple[str, date], rulebook.DueDate] = {}

    def __call__(self, rule: str, start: date | datetime) -> rulebook.DueDate:
        if (rule, start) not in self._counted:
            day = start.date() if isinstance(start, datetime) else start
            self._counted[rule, start] = self.count(self.eras.period(rule, day), start)
        return self._counted[rule, start]

    def count(self, period: rulebook.Period, start: date | datetime) -> rulebook.DueDate:
        return rulebook.count(period, start, self.calendar, self.book.zone)

    @cached_property
    def eras(self) -> rulebook.Eras:
        # Held until commit, so that a closure or a switch made meanwhile waits, and then recounts our deadlines too.
        locks.hold(Lock.CALENDAR, shared=True)
        return adopted.eras()

    @cached_property
    def calendar(self) -> rulebook.Calendar:
        eras = self.eras
        declared = {
            row.day: rulebook.DeclaredDay(row.is_open, row.reason) for row in DeclaredDay.objects.order_by("pk")
        }
        return eras.calendar(declared)
