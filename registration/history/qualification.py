"""Which passes count for an application."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

from portal.rulebook import Rulebook
from registration.history import maintaining
from registration.history.facts import Enrollment, Facts
from registration.history.outcome import Counting, Reason

REQUALIFICATION = "requalification"


@dataclass(frozen=True)
class Requirement:
    exam: str
    # The first day on which a pass counts.
    met_on: date | None
    # What to say until then.
    lack: Reason
    # The first day on which that pass is too old to complete an application.
    expires_on: date | None = None

    def is_met_by(self, day: date) -> bool:
        return self.met_on is not None and self.met_on <= day


class Qualifications:
    """Follows the replay, to know for each exam when it was last in use."""

    def __init__(
        self, facts: Facts, book: Rulebook, count: Counting, maintained: maintaining.Maintained | None = None
    ) -> None:
        self.facts, self.book, self.count, self.maintained = facts, book, count, maintained
        # Each registration that has been active, by its identity: the exams it used, and its end as far as is known.
        self.held: dict[int, tuple[Collection[str], date]] = {}
        # Passes up to the last of these days no longer count at all, and why.
        self.voided: list[tuple[date, str]] = []

    def note_active(self, enrollment: Enrollment, exams: Collection[str], until: date | None = None) -> None:
        self.held[id(enrollment)] = (exams, until or enrollment.closed_on or date.max)

    def void_passes(self, day: date, because: str) -> None:
        self.voided.append((day, because))

    def last_registered(self, known_by: date, exam: str | None = None) -> date | None:
        """The end of the most recent registration, here or elsewhere, that used this exam or any."""
        ends = [*self.held.values(), *self._ends_elsewhere(known_by)]
        return max((day for exams, day in ends if exam is None or exam in exams), default=None)

    def requirement(
        self, exam: str, firm_id: int, received: date, book: Rulebook, on: date | None = None, category: str = ""
    ) -> Requirement:
        """Requalification is judged on receipt, and a pass's own age `on` a later date.

        History that the firm shows after receipt makes a pass count from the day it is shown.
        """
        on = max(on or received, received)
        required = self._judged(exam, received, received, book, on, category)
        for carried in self.facts.carried_in:
            if carried.firm_id == firm_id and carried.given_on > received:
                shown = self._judged(exam, received, carried.given_on, book, on, category)
                if shown.met_on and not required.is_met_by(since := max(shown.met_on, carried.given_on)):
                    required = replace(shown, met_on=since, lack=required.lack)
        return required

    def _judged(
        self, exam: str, received: date, known_by: date, book: Rulebook, on: date, category: str
    ) -> Requirement:
        # No message gives a date, which may have come from another firm's U5.
        terms = book.exams[exam]
        name, lasts = terms.name, terms.lasts
        passes = sorted(each.on for each in self.facts.passes if each.exam == exam)
        lack = Reason("exam", f"Deficient: {name}.", terms.citation, exam)
        requalify = book.periods[REQUALIFICATION].citation
        if self.voided:
            day, because = self.voided[-1]
            passes = [on for on in passes if on > day]
            lack = Reason(
                "requalification", f"Deficient: {name}. It must be retaken, because {because}.", requalify, exam
            )

        ended = self.last_registered(known_by, exam)
        is_unused, expires_on = ended is None, ended and self._stops_counting(ended, received, lasts)
        if ended and expires_on and self.facts.elections and self._is_maintained(exam, category, ended, received):
            expires_on = None
        if ended and expires_on and expires_on <= on:
            passes, is_unused, expires_on = [day for day in passes if day > ended], bool(lasts), None
            message = f"Deficient: {name}. It expired after the last registration that used it."
            lack = Reason("requalification", message, requalify, exam)
        if is_unused and passes:
            period = lasts or REQUALIFICATION
            fresh = [day for day in passes if on <= self.count(period, day).due_on]
            if len(fresh) < len(passes):
                message = (
                    f"Deficient: {name}. Its pass is too old to count alone. Amend the U4 to show when the person "
                    "was last registered, or have them pass again."
                )
                lack = Reason("stale_pass", message, book.cite(period), exam)
            passes = fresh
            if passes:
                expires_on = self.count(period, passes[0]).due_on + timedelta(days=1)
        if self.facts.waits and any(each.exam == exam for each in self.facts.waits):
            lack = lack._replace(message=f"{lack.message} One taken during the wait after a failure does not count.")
        return Requirement(exam, passes[0] if passes else None, lack, expires_on)

    def _is_maintained(self, exam: str, category: str, ended: date, received: date) -> bool:
        if self.maintained and self.maintained.covers(exam, category, received):
            return True
        is_whole = not (self.maintained and self.maintained.is_by_category(ended))
        return is_whole and ended < received and maintaining.covers(ended, received, self.facts, self.count)

    def _stops_counting(self, ended: date, received: date, lasts: str | None) -> date | None:
        """From when this application can no longer rest on the passes of a registration that ended then."""
        if ended == date.max:
            return None
        requalify_on = self.count(REQUALIFICATION, ended).due_on
        if lasts and (own_limit := self.count(lasts, ended).due_on) > requalify_on:
            return own_limit
        return None if received < requalify_on else requalify_on

    def _ends_elsewhere(self, known_by: date) -> Iterator[tuple[Collection[str], date]]:
        for carried in self.facts.carried_in:
            for category in self.book.categories.values():
                day = {"trade": carried.last_registered_on, "supervise": carried.last_principal_on}.get(category.gives)
                if day and carried.given_on <= known_by:
                    yield [*category.exams, *(exam for each in category.substitutes for exam in each.exams)], day
