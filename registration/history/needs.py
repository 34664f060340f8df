"""What one registration needs besides approval: its exams, or what stands for them, and any clearance."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from portal import wording
from portal.rulebook import Rulebook
from portal.rulebook.schema import Substitute
from registration.history.facts import Enrollment
from registration.history.outcome import Reason
from registration.history.qualification import Qualifications, Requirement

# Lacks that are no part of qualifying, so an applicant's time to pass runs regardless.
FORMALITIES = ("fingerprints", "floor")


class Needs:
    def __init__(
        self,
        enrollment: Enrollment,
        book: Rulebook,
        qualifications: Qualifications,
        received: date,
        on: date | None = None,
    ) -> None:
        self.qualifications, self.received = qualifications, received
        self.enrollment, self.book, self.category = enrollment, book, book.categories[enrollment.category]
        self.fingerprinted_on = qualifications.facts.fingerprinted_on
        roles = book.floor.roles if book.floor else {}
        self.roles = {key: role for key, role in roles.items() if role.category == enrollment.category}
        exams = [
            *self.category.exams,
            *(exam for each in self.category.substitutes for exam in each.exams),
            *(exam for role in self.roles.values() for exam in role.exams),
        ]
        self.requirements = {exam: self._requirement(exam, on) for exam in exams}

    def _requirement(self, exam: str, on: date | None) -> Requirement:
        enrollment = self.enrollment
        return self.qualifications.requirement(
            exam, enrollment.firm_id, self.received, self.book, on, enrollment.category
        )

    def drop_expired(self, day: date) -> None:
        """For an application that is not complete yet."""
        for exam, required in self.requirements.items():
            if required.expires_on and required.expires_on <= day:
                self.requirements[exam] = self._requirement(exam, day)

    @property
    def expiries(self) -> list[date]:
        return [each.expires_on for each in self.requirements.values() if each.expires_on]

    @property
    def can_be_lost(self) -> bool:
        return bool(self.category.substitutes or self.enrollment.clearances)

    def keep_passes_of(self, earlier: "Needs", day: date) -> None:
        """Under a new book, a pass that a working registration rests on is not judged again."""
        for exam, required in earlier.requirements.items():
            if exam in self.requirements and required.is_met_by(day):
                self.requirements[exam] = replace(self.requirements[exam], met_on=required.met_on, expires_on=None)

    def lacks(self, day: date) -> list[Reason]:
        lacking = [] if self._is_approved_elsewhere(day) else list(self._exams_lacking(day))
        if self.roles:
            lacking += self._floor_lacking(day)
        prints = self.book.fingerprints
        if prints and not prints.period and not (self.fingerprinted_on and self.fingerprinted_on <= day):
            lacking.append(Reason("fingerprints", "No fingerprints are on file.", prints.citation))
        return lacking

    def passed(self, day: date) -> list[str]:
        return [exam for exam, required in self.requirements.items() if required.is_met_by(day)]

    def limit(self, day: date) -> str:
        if self._is_approved_elsewhere(day):
            return ""
        unmet = (exam for exam in self.category.exams if not self.requirements[exam].is_met_by(day))
        return wording.listed(
            each.limited_to for exam in unmet if (each := self._stand_in(exam, day)) and each.limited_to
        )

    def grounds(self, day: date) -> str:
        """What it is qualified by, as the end of a sentence."""
        if self._is_approved_elsewhere(day):
            return " by another exchange's approval"
        exams = wording.listed(self.book.exams[exam].name for exam in self.passed(day))
        return f" by {exams}" if exams else ""

    def _exams_lacking(self, day: date) -> Iterator[Reason]:
        for exam in self.category.exams:
            required = self.requirements[exam]
            if required.is_met_by(day) or self._stand_in(exam, day):
                continue
            lack = required.lack
            for each in self._substitutes(exam, day):
                names = wording.listed(self.book.exams[code].name for code in each.exams)
                limit = f", for {each.limited_to} only" if each.limited_to else ""
                lack = lack._replace(message=f"{lack.message} {names} would do instead{limit}.")
            yield lack

    def _substitutes(self, exam: str, day: date) -> list[Substitute]:
        titles = next((held for since, held in reversed(self.enrollment.titles) if since <= day), ())
        return [
            each
            for each in self.category.substitutes
            if each.stands_for(exam) and (not each.holding_title or each.holding_title in titles)
        ]

    def _stand_in(self, exam: str, day: date) -> Substitute | None:
        met = [
            e for e in self._substitutes(exam, day) if all(self.requirements[code].is_met_by(day) for code in e.exams)
        ]
        return min(met, key=lambda each: bool(each.limited_to), default=None)

    def _is_approved_elsewhere(self, day: date) -> bool:
        clearances = self.enrollment.clearances
        return (
            bool(clearances)
            and self.category.accepts_other_exchange
            and any(not c.role and c.covers(day) for c in clearances)
        )

    def _floor_lacking(self, day: date) -> list[Reason]:
        for each in self.enrollment.clearances:
            if each.role in self.roles and each.covers(day):
                needed = (self.requirements[exam] for exam in self.roles[each.role].exams)
                return [required.lack for required in needed if not required.is_met_by(day)]
        return [Reason("floor", "The exchange has not admitted the person to the floor.", self.book.cite("floor"))]
