"""The books that an exchange has been under. A switch is dated, so that the days before it keep their rules."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from portal.rulebook.calendar import Calendar, DeclaredDay
from portal.rulebook.entries import Period
from portal.rulebook.schema import Category, Rulebook


class Era(NamedTuple):
    since: date
    book: Rulebook
    # Registrations that were active as it began need nothing more under it.
    keeps_registrations: bool = False


class Eras:
    def __init__(self, eras: Sequence[Era]) -> None:
        """Earliest first. The first reaches back without end."""
        self.first, self.switches = eras[0].book, list(eras[1:])
        self.books = [era.book for era in eras]
        self.current = self.books[-1]

    @classmethod
    def only(cls, book: Rulebook) -> "Eras":
        return cls([Era(date.min, book)])

    def on(self, day: date) -> Rulebook:
        for era in reversed(self.switches):
            if era.since <= day:
                return era.book
        return self.first

    def period(self, key: str, day: date) -> Period:
        """From the book in force on the triggering day or, where that lacked it, from the latest that has it."""
        return next(book.periods[key] for book in (self.on(day), *reversed(self.books)) if key in book.periods)

    def category(self, code: str, day: date) -> Category:
        return self.on(day).categories.get(code) or self.current.categories[code]

    def calendar(self, declared: Mapping[date, DeclaredDay]) -> Calendar:
        later = [(era.since, era.book.holidays.values()) for era in self.switches]
        return Calendar(self.first.holidays.values(), declared, later)
