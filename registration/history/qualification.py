"""Which passes count for an application."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from portal.rulebook import Rulebook
from registration.history.facts import Enrolment, Facts
from registration.history.outcome import Counting, Reason

REQUALIFICATION = "requalification"


@dataclass(frozen=True)
class Requirement:
    exam: str
    # The day of the first pass that counts.
    met_on: date | None
    # What to say until then.
    lack: Reason

    def is_met_by(self, day: date) -> bool:
        return self.met_on is not None and self.met_on <= day


class Qualifications:
    """Follows the replay, to know for each exam when it was last in use."""

    def __init__(self, facts: Facts, book: Rulebook, count: Counting) -> None:
        self.facts, self.book, self.count = facts, book, count
        self.in_use: Counter[str] = Counter()
        self.last_used: dict[str, date] = {}
        # Passes up to this day no longer count at all, and why.
        self.voided: tuple[date, str] | None = None

    def registration_became_active(self, category: str) -> None:
        self.in_use.update(self.book.categories[category].exams)

    def active_registration_ended(self, category: str, day: date) -> None:
        exams = self.book.categories[category].exams
        self.in_use.subtract(exams)
        self.last_used |= dict.fromkeys(exams, day)

    def void_passes(self, day: date, because: str) -> None:
        self.voided = (day, because)

    def requirements(self, enrolment: Enrolment) -> list[Requirement]:
        return [self._requirement(exam, enrolment) for exam in self.book.categories[enrolment.category].exams]

    def last_registered(self, enrolment: Enrolment, exam: str | None = None) -> date | None:
        """The end of the most recent registration, here or elsewhere, that used this exam or any."""
        here = [day for used, day in self.last_used.items() if exam in (None, used)]
        return max([*here, *self._ends_elsewhere(enrolment, exam)], default=None)

    def _requirement(self, exam: str, enrolment: Enrolment) -> Requirement:
        name = self.book.exams[exam].name
        passes = sorted(each.on for each in self.facts.passes if each.exam == exam)
        lack = Reason("exam", f"A pass of {name} is needed.", self.book.exams[exam].citation, exam)
        requalify = self.book.periods[REQUALIFICATION].citation

        if self.voided:
            day, because = self.voided
            passes = [on for on in passes if on > day]
            message = f"A new pass of {name} is needed, because {because}."
            lack = Reason("requalification", message, requalify, exam)
        if self.in_use[exam]:
            pass
        elif ended := self.last_registered(enrolment, exam):
            if enrolment.filed_on >= self.count(REQUALIFICATION, ended).due_on:
                passes = [on for on in passes if on > ended]
                # No date: it may come from another firm's U5.
                message = f"A new pass of {name} is needed: the last registration that used it ended too long ago."
                lack = Reason("requalification", message, requalify, exam)
        else:
            fresh = [on for on in passes if enrolment.filed_on <= self.count(REQUALIFICATION, on).due_on]
            if len(fresh) < len(passes):
                message = (
                    f"The pass of {name} is too old to count by itself. Amend the U4 to show when the person "
                    "was last registered, or have them pass again."
                )
                lack = Reason("stale_pass", message, requalify, exam)
            passes = fresh
        return Requirement(exam, passes[0] if passes else None, lack)

    def _ends_elsewhere(self, enrolment: Enrolment, exam: str | None) -> Iterator[date]:
        for carried in self.facts.carried_in:
            for day, categories in (
                (carried.last_registered_on, self.book.categories_giving("trade")),
                (carried.last_principal_on, self.book.categories_giving("supervise")),
            ):
                used = exam is None or any(exam in self.book.categories[code].exams for code in categories)
                # Another firm's account of a later time says nothing about this application.
                if day and used and (carried.firm_id == enrolment.firm_id or day <= enrolment.filed_on):
                    yield day
