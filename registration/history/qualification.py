"""Which passes count for an application."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

from portal.rulebook import Rulebook
from registration.history import maintaining
from registration.history.facts import Enrolment, Facts
from registration.history.outcome import Counting, Reason

REQUALIFICATION = "requalification"


@dataclass(frozen=True)
class Requirement:
    exam: str
    # The first day on which a pass counts.
    met_on: date | None
    # What to say until then.
    lack: Reason

    def is_met_by(self, day: date) -> bool:
        return self.met_on is not None and self.met_on <= day


class Qualifications:
    """Follows the replay, to know for each exam when it was last in use."""

    def __init__(self, facts: Facts, book: Rulebook, count: Counting) -> None:
        self.facts, self.book, self.count = facts, book, count
        # Each registration that has been active, by its identity: the exams it used, and its end as far as is known.
        self.held: dict[int, tuple[Collection[str], date]] = {}
        # Passes up to the last of these days no longer count at all, and why.
        self.voided: list[tuple[date, str]] = []

    def note_active(self, enrolment: Enrolment, exams: Collection[str], until: date | None = None) -> None:
        self.held[id(enrolment)] = (exams, until or enrolment.closed_on or date.max)

    def void_passes(self, day: date, because: str) -> None:
        self.voided.append((day, because))

    def last_registered(self, known_by: date, exam: str | None = None) -> date | None:
        """The end of the most recent registration, here or elsewhere, that used this exam or any."""
        ends = [*self.held.values(), *self._ends_elsewhere(known_by)]
        return max((day for exams, day in ends if exam is None or exam in exams), default=None)

    def requirement(self, exam: str, firm_id: int, received: date, book: Rulebook) -> Requirement:
        """As judged on receipt, unless history that the firm shows later makes a pass count from that later day."""
        required = self._judged(exam, received, received, book)
        for carried in self.facts.carried_in:
            if carried.firm_id == firm_id and carried.given_on > received:
                met_on = self._judged(exam, received, carried.given_on, book).met_on
                if met_on and not required.is_met_by(since := max(met_on, carried.given_on)):
                    required = replace(required, met_on=since)
        return required

    def _judged(self, exam: str, received: date, known_by: date, book: Rulebook) -> Requirement:
        # No message gives a date, which may have come from another firm's U5.
        terms = book.exams[exam]
        name, lasts = terms.name, terms.lasts
        passes = sorted(each.on for each in self.facts.passes if each.exam == exam)
        lack = Reason("exam", f"A pass of {name} is needed.", terms.citation, exam)
        requalify = book.periods[REQUALIFICATION].citation
        if self.voided:
            day, because = self.voided[-1]
            passes = [on for on in passes if on > day]
            lack = Reason("requalification", f"A new pass of {name} is needed, because {because}.", requalify, exam)

        ended = self.last_registered(known_by, exam)
        is_unused = ended is None
        if ended and ended < received and not self._still_counts(ended, received, lasts):
            passes, is_unused = [on for on in passes if on > ended], bool(lasts)
            message = f"A new pass of {name} is needed: the last registration that used it ended too long ago."
            lack = Reason("requalification", message, requalify, exam)
        if is_unused:
            fresh = [on for on in passes if received <= self.count(lasts or REQUALIFICATION, on).due_on]
            if len(fresh) < len(passes):
                message = (
                    f"The pass of {name} is too old to count by itself. Amend the U4 to show when the person "
                    "was last registered, or have them pass again."
                )
                lack = Reason("stale_pass", message, book.cite(lasts or REQUALIFICATION), exam)
            passes = fresh
        if self.facts.waits and any(each.exam == exam for each in self.facts.waits):
            lack = lack._replace(message=f"{lack.message} One taken during the wait after a failure does not count.")
        return Requirement(exam, passes[0] if passes else None, lack)

    def _still_counts(self, ended: date, received: date, lasts: str | None) -> bool:
        if received < self.count(REQUALIFICATION, ended).due_on or (
            lasts and received < self.count(lasts, ended).due_on
        ):
            return True
        return bool(self.facts.elections) and maintaining.covers(ended, received, self.facts, self.count)

    def _ends_elsewhere(self, known_by: date) -> Iterator[tuple[Collection[str], date]]:
        for carried in self.facts.carried_in:
            for category in self.book.categories.values():
                day = {"trade": carried.last_registered_on, "supervise": carried.last_principal_on}.get(category.gives)
                if day and carried.given_on <= known_by:
                    yield [*category.exams, *(exam for each in category.substitutes for exam in each.exams)], day
