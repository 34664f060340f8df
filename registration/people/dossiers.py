"""Everything on record about people, at every firm, loaded in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar, cast

from django.db.models import Model
from django_scopes import scopes_disabled

from portal.accounts.models import Person
from portal.deadlines import services as deadlines
from portal.deadlines.counter import Counter
from portal.deadlines.models import Deadline
from portal.rulebook import Count
from registration.education.models import BaseDateCorrection, Completion, Extension
from registration.exams.models import ExamResult, Waiver
from registration.history import facts
from registration.history.outcome import Course, History, Reason
from registration.history.replay import replay
from registration.people.models import (
    Association,
    CarriedHistory,
    Exemption,
    Fact,
    FactState,
    Registration,
    RegistrationSpan,
)
from registration.sanctions.models import Sanction

Row = TypeVar("Row", bound=Model)
SomeFact = TypeVar("SomeFact", bound=Fact)

KEPT_MODELS: list[type[Model]] = [
    Association,
    Registration,
    RegistrationSpan,
    CarriedHistory,
    ExamResult,
    Waiver,
    Sanction,
    Completion,
    Extension,
    BaseDateCorrection,
]


@dataclass
class Dossier:
    """It crosses firms, so only services and selectors hold one: never hand it to a page."""

    person: Person
    counter: Counter
    rows: dict[type[Model], list[Any]] = field(default_factory=lambda: defaultdict(list))

    def all(self, model: type[Row]) -> list[Row]:
        return self.rows[model]

    def add(self, row: Row) -> Row:
        self.rows[type(row)].append(row)
        return row

    def find(self, row: Row) -> Row:
        """This dossier's own copy of a row that was read before the lock."""
        return next(each for each in self.all(type(row)) if each.pk == row.pk)

    def verified(self, model: type[SomeFact]) -> list[SomeFact]:
        return [fact for fact in self.all(model) if fact.state == FactState.VERIFIED]

    def at(self, firm_id: int | None) -> Association | None:
        return next((each for each in self.all(Association) if each.firm_id == firm_id), None)

    def made_by(self, filing: Model) -> list[Registration]:
        """The registrations that a U4 asked for. It may be earlier in the same batch, and have no key yet."""
        return [
            each
            for each in self.all(Registration)
            if (each.filing_id == filing.pk if each.filing_id else each.filing is filing)
        ]

    def history(self) -> History:
        return replay(self._facts(), self.counter.book, self._count)

    def courses(self, history: History | None = None) -> list[tuple[Registration, Course]]:
        return list(zip(self.all(Registration), (history or self.history()).courses, strict=True))

    def lacks(self, registration: Registration, course: Course, day: date) -> list[Reason]:
        """What a registration lacks, saying so where the firm has reported it already."""
        results = [each for each in self.all(ExamResult) if each.firm_id == registration.firm_id and each.passed]
        reported = {each.exam for each in results if each.state == FactState.REPORTED}
        waiting = " The pass that the firm reported has yet to be verified."
        return [
            lack._replace(message=lack.message + waiting) if lack.exam in reported else lack
            for lack in course.lacks_on(day)
        ]

    def _count(self, rule: str, start: date) -> Count:
        """A deadline that has begun keeps its version of the rule, even if the book has since been edited."""
        for row in self.all(Deadline):
            if (row.rule, row.counted_from) == (rule, start) and row.state != "upcoming":
                kept = row.count
                # Only a count of business days can have been held at a notified date.
                return kept if kept.period.unit == "business_days" else self.counter.count(kept.period, start)
        return self.counter(rule, start)

    def passes(self) -> list[facts.Pass]:
        passed = [facts.Pass(each.exam, each.taken_on) for each in self.verified(ExamResult) if each.passed]
        passed += [
            facts.Pass(exam, each.filed_on)
            for each in self.all(Registration)
            if each.is_waived_in
            for exam in self.counter.book.categories[each.category].exams
        ]
        return passed + [facts.Pass(w.exam, w.decided_on) for w in self.all(Waiver) if w.is_granted and w.decided_on]

    def _facts(self) -> facts.Facts:
        revoked = {
            (r.firm_id, r.closed_on): r.reversed_on
            for r in self.all(Registration)
            if r.closed_on and r.closed_as == "revoked"
        }
        return facts.Facts(
            enrolments=[_enrolment(each) for each in self.all(Registration)],
            passes=self.passes(),
            revoked_on=[day for _, day in revoked],
            reversals=[(day, reversed_on) for (_, day), reversed_on in revoked.items() if reversed_on],
            carried_in=[
                facts.CarriedIn(
                    c.firm_id or 0,
                    c.recorded_on,
                    c.base_date,
                    c.ce_completed_on,
                    c.last_registered_on,
                    c.last_principal_on,
                )
                for c in self.verified(CarriedHistory)
            ],
            penalties=[each.penalty for each in self.verified(Sanction)],
            completions=[each.completed_on for each in self.verified(Completion)],
            extensions=[
                facts.MoreTime(each.window_rule, each.window_opened_on, each.decided_on, each.until)
                for each in self.all(Extension)
                if each.is_granted and each.decided_on
            ],
            corrected_base_dates={each.replaces: each.base_date for each in self.verified(BaseDateCorrection)},
        )


def load(people: Sequence[Person]) -> dict[int, Dossier]:
    """By the person's primary key. To change anything, use `settling.opened`, which locks first."""
    counter = Counter()
    dossiers = {person.pk: Dossier(person, counter) for person in people}
    with scopes_disabled():
        for model in KEPT_MODELS:
            for row in cast("Iterable[Any]", model._base_manager.filter(person__in=dossiers).order_by("pk")):
                row.person = dossiers[row.person_id].person
                dossiers[row.person_id].add(row)
        associations = {each.pk: each for dossier in dossiers.values() for each in dossier.all(Association)}
        for exemption in Exemption.objects.filter(association__in=associations).order_by("pk"):
            exemption.association = associations[exemption.association_id]
            dossiers[exemption.association.person_id].add(exemption)
        for person_id, rows in deadlines.owned_by(people).items():
            dossiers[person_id].rows[Deadline] = rows
    for dossier in dossiers.values():
        for registration in dossier.all(Registration):
            registration.association = associations[registration.association_id]
    return dossiers


def _enrolment(registration: Registration) -> facts.Enrolment:
    enrolment = facts.Enrolment(
        registration.firm_id,
        registration.category,
        registration.filed_on,
        registration.approved_on,
        registration.duties_changed_on,
        closed_on=registration.terminated_on,
        closing_recorded_on=registration.termination_filed_on,
        notice_on=registration.notice_on,
        restored_on=registration.restored_on,
        paid_on=registration.fee_paid_on if registration.owes_fee else date.min,
    )
    if registration.closed_on and registration.closed_on <= (registration.terminated_on or date.max):
        closed_as = cast("facts.Closing", registration.closed_as)
        return replace(enrolment, closed_on=registration.closed_on, closed_as=closed_as, closing_recorded_on=None)
    return enrolment
