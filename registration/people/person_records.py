"""Everything on record about people, at every firm, loaded in a fixed number of queries."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar, cast

from django.db.models import Model
from django_scopes import scopes_disabled

from portal import clock
from portal.accounts.models import Person
from portal.deadlines import services as deadlines
from portal.deadlines.calculator import DeadlineCalculator
from portal.deadlines.models import Deadline
from portal.rulebook import DueDate, Rulebook
from registration.extension_points import clearances_of, collect_facts, fact_models, people_loaded, unverified_exams
from registration.history import facts
from registration.history.outcome import History, Reason, StatusTimeline
from registration.history.replay import replay
from registration.people.models import (
    Association,
    CarriedHistory,
    Exemption,
    Fact,
    FactState,
    FiledFact,
    Registration,
    RegistrationSpan,
)

Row = TypeVar("Row", bound=Model)
SomeFact = TypeVar("SomeFact", bound=Fact)
SomeFiledFact = TypeVar("SomeFiledFact", bound=FiledFact)

KEPT_MODELS: list[type[Model]] = [Association, Registration, RegistrationSpan, CarriedHistory]


@dataclass
class PersonRecord:
    """It crosses firms, so only services and selectors hold one: never hand it to a page."""

    person: Person
    calculator: DeadlineCalculator
    rows: dict[type[Model], list[Any]] = field(default_factory=lambda: defaultdict(list))

    # By firm and year. Records that were loaded together share it.
    internal_dates: Mapping[tuple[int, int], date] = field(default_factory=dict)

    def all(self, model: type[Row]) -> list[Row]:
        return self.rows[model]

    def add(self, row: Row) -> Row:
        self.rows[type(row)].append(row)
        return row

    def scratch_copy(self) -> "PersonRecord":
        """A copy on which to try changes in memory."""
        rows = {model: [copy.copy(each) for each in own] for model, own in self.rows.items()}
        return replace(self, rows=defaultdict(list, rows))

    def find(self, row: Row) -> Row:
        """This record's own copy of a row that was read before the lock."""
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
        return replay(self.all_facts(), self.calculator.eras, self.count)

    def status_timelines(self, history: History | None = None) -> list[tuple[Registration, StatusTimeline]]:
        return list(zip(self.all(Registration), (history or self.history()).status_timelines, strict=True))

    def lacks(self, registration: Registration, status_timeline: StatusTimeline, day: date) -> list[Reason]:
        """What a registration lacks, saying so where the firm has reported it already."""
        return status_timeline.lacks_despite(self.reported_exams(registration.firm_id), day)

    def reported_exams(self, firm_id: int) -> set[str]:
        """The firm's passes that await verification."""
        return {exam for exams in unverified_exams.send(self, firm_id) for exam in exams}

    def count(self, rule: str, start: date) -> DueDate:
        """A deadline that has begun keeps its version of the rule, even if the book has since been edited."""
        for row in self.all(Deadline):
            if (row.rule, row.counted_from) == (rule, start) and row.state != "upcoming":
                kept = row.count
                # Only a count of business days can have been held at a notified date.
                return kept if kept.period.unit == "business_days" else self.calculator.count(kept.period, start)
        return self.calculator(rule, start)

    def title_history(self, association: Association) -> list[list[Any]]:
        """As stored, with any change that a filing has just made."""
        stored = association.title_history
        if sorted(association.titles) == (stored[-1][1] if stored else []):
            return list(stored)
        is_new = not any(span.firm_id == association.firm_id for span in self.all(RegistrationSpan))
        since = date.min if is_new else clock.today()
        return [*stored, [since.isoformat(), sorted(association.titles)]]

    def _enrollment(self, registration: Registration) -> facts.Enrollment:
        enrollment, association = _enrollment(registration), registration.association
        clearances = [each for found in clearances_of.send(self, registration) for each in found]
        if not (clearances or association.titles or association.title_history):
            return enrollment
        titles = [(date.fromisoformat(since), held) for since, held in self.title_history(association)]
        return replace(enrollment, clearances=clearances, titles=titles)

    def carried_in(self) -> list[facts.CarriedIn]:
        return [_carried(each) for each in self.verified(CarriedHistory)]

    def rescinded(self, model: type[SomeFiledFact]) -> list[SomeFiledFact]:
        """Those that count only for the days before their verification was rescinded."""
        unverified = (FactState.REPORTED, FactState.REJECTED)
        return [each for each in self.all(model) if each.counted_until and each.state in unverified]

    def all_facts(self) -> facts.Facts:
        revoked = {
            ((r.firm_id, r.closing_action), r.closed_on): r.reversed_on
            for r in self.all(Registration)
            if r.closed_on and r.closed_as == "revoked"
        }
        of_other_apps = {name: value for found in collect_facts.send(self) for name, value in found.items()}
        return facts.Facts(
            enrollments=[self._enrollment(each) for each in self.all(Registration)],
            revoked_on=[day for _, day in revoked],
            reversals=[(day, reversed_on) for (_, day), reversed_on in revoked.items() if reversed_on],
            carried_in=self.carried_in() + [_carried(c, c.counted_until) for c in self.rescinded(CarriedHistory)],
            **of_other_apps,
        )


def models_to_load(books: Sequence[Rulebook]) -> list[type[Model]]:
    """Each has a `person`. One with a rulebook entry is read only if one of these books has that."""
    entries = {model: entry for found in fact_models.send() for model, entry in found.items()}
    wanted = [model for model, entry in entries.items() if not entry or any(book.has(entry) for book in books)]
    return [*KEPT_MODELS, *wanted]


def load(people: Sequence[Person], are_new: bool = False) -> dict[int, PersonRecord]:
    """By the person's primary key. To change anything, use `recomputing.lock_and_refresh`, which locks first.

    People who were entered in this very transaction have nothing to load.
    """
    calculator = DeadlineCalculator()
    person_records = {person.pk: PersonRecord(person, calculator) for person in people}
    if people:
        books = calculator.eras.books  # read now, so that a replay needs no query
        if not are_new:
            _read(person_records, books)
    people_loaded.send(list(person_records.values()))
    return person_records


def _read(person_records: dict[int, PersonRecord], books: Sequence[Rulebook]) -> None:
    with scopes_disabled():
        for model in models_to_load(books):
            for row in cast("Iterable[Any]", model._base_manager.filter(person__among=person_records).order_by("pk")):
                row.person = person_records[row.person_id].person
                person_records[row.person_id].add(row)
        associations = {
            each.pk: each for person_record in person_records.values() for each in person_record.all(Association)
        }
        for exemption in Exemption.objects.filter(association__among=associations).order_by("pk"):
            exemption.association = associations[exemption.association_id]
            person_records[exemption.association.person_id].add(exemption)
        for person_id, rows in deadlines.owned_by([each.person for each in person_records.values()]).items():
            person_records[person_id].rows[Deadline] = rows
    for person_record in person_records.values():
        for registration in person_record.all(Registration):
            registration.association = associations[registration.association_id]


def _carried(row: CarriedHistory, until: date | None = None) -> facts.CarriedIn:
    days = (row.base_date, row.ce_completed_on, row.last_registered_on, row.last_principal_on)
    return facts.CarriedIn(row.firm_id or 0, row.recorded_on, *days, until)


def _enrollment(registration: Registration) -> facts.Enrollment:
    enrollment = facts.Enrollment(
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
        filing_id=registration.filing_id,
        terminated_on=registration.terminated_on,
        is_refused=registration.closed_as in ("denied", "revoked"),
        reversed_on=registration.reversed_on,
        precedes_revocations=[on] if (on := registration.precedes_revocation_on) else (),
        rescinded=[(given, until) for given, until in registration.rescinded or ()],
    )
    if registration.closed_on and registration.closed_on <= (registration.terminated_on or date.max):
        closed_as = cast("facts.Closing", registration.closed_as)
        return replace(enrollment, closed_on=registration.closed_on, closed_as=closed_as, closing_recorded_on=None)
    return enrollment
