"""Which passes count for an application."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from portal.rulebook import Rulebook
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
        # Each registration that has been active, by its identity, with its end as far as that is known.
        self.held: dict[int, tuple[str, date]] = {}
        # Passes up to the last of these days no longer count at all, and why.
        self.voided: list[tuple[date, str]] = []

    def note_active(self, enrolment: Enrolment, until: date | None = None) -> None:
        self.held[id(enrolment)] = (enrolment.category, until or enrolment.closed_on or date.max)

    def void_passes(self, day: date, because: str) -> None:
        self.voided.append((day, because))

    def requirements(self, enrolment: Enrolment) -> list[Requirement]:
        return [self._requirement(exam, enrolment) for exam in self.book.categories[enrolment.category].exams]

    def last_registered(self, known_by: date, exam: str | None = None) -> date | None:
        """The end of the most recent registration, here or elsewhere, that used this exam or any."""
        ends = [*self.held.values(), *self._ends_elsewhere(known_by)]
        return max(
            (day for code, day in ends if exam is None or exam in self.book.categories[code].exams), default=None
        )

    def _requirement(self, exam: str, enrolment: Enrolment) -> Requirement:
        """As judged on receipt, unless history that the firm shows later makes a pass count from that later day."""
        required = self._judged(exam, enrolment.filed_on, known_by=enrolment.filed_on)
        for carried in self.facts.carried_in:
            if carried.firm_id == enrolment.firm_id and carried.given_on > enrolment.filed_on:
                met_on = self._judged(exam, enrolment.filed_on, known_by=carried.given_on).met_on
                if met_on and not required.is_met_by(since := max(met_on, carried.given_on)):
                    required = replace(required, met_on=since)
        return required

    def _judged(self, exam: str, received: date, known_by: date) -> Requirement:
        # No message gives a date, which may have come from another firm's U5.
        name = self.book.exams[exam].name
        passes = sorted(each.on for each in self.facts.passes if each.exam == exam)
        lack = Reason("exam", f"A pass of {name} is needed.", self.book.exams[exam].citation, exam)
        requalify = self.book.periods[REQUALIFICATION].citation

        if self.voided:
            day, because = self.voided[-1]
            passes = [on for on in passes if on > day]
            lack = Reason("requalification", f"A new pass of {name} is needed, because {because}.", requalify, exam)
        ended = self.last_registered(known_by, exam)
        if ended is None:
            fresh = [on for on in passes if received <= self.count(REQUALIFICATION, on).due_on]
            if len(fresh) < len(passes):
                message = (
                    f"The pass of {name} is too old to count by itself. Amend the U4 to show when the person "
                    "was last registered, or have them pass again."
                )
                lack = Reason("stale_pass", message, requalify, exam)
            passes = fresh
        elif ended < received and received >= self.count(REQUALIFICATION, ended).due_on:
            passes = [on for on in passes if on > ended]
            message = f"A new pass of {name} is needed: the last registration that used it ended too long ago."
            lack = Reason("requalification", message, requalify, exam)
        return Requirement(exam, passes[0] if passes else None, lack)

    def _ends_elsewhere(self, known_by: date) -> Iterator[tuple[str, date]]:
        for carried in self.facts.carried_in:
            for code, category in self.book.categories.items():
                day = carried.last_registered_on if category.gives == "trade" else carried.last_principal_on
                if day and carried.given_on <= known_by:
                    yield code, day
