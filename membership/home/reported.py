"""Which deadlines and registrations the firm has answered with a report that awaits verification."""

from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal import clock
from portal.deadlines.models import Deadline
from registration.clearances.models import Fingerprints
from registration.education.models import CeCycle, Completion
from registration.exams.models import ExamResult
from registration.history.reporting import INTERNAL_DATE
from registration.people.models import HELD, CarriedHistory, Fact, FactState, Registration


def exam_rules() -> dict[str, list[str]]:
    """By the rule that sets a time to pass, the exams that meet it."""
    return {
        rule: [way.exam, *(exam for each in category.substitutes if each.stands_for(way.exam) for exam in each.exams)]
        for category in clock.book().categories.values()
        if (way := category.promotion)
        for rule in (way.acting_period, way.applicant_period)
    }


def deadlines() -> Q:
    """A filter on deadlines."""
    book, answered = clock.book(), Q(pk__in=[])
    for rule, exams in exam_rules().items():
        answered |= Q(Exists(_passes().filter(exam__in=exams, taken_on__lte=OuterRef("due_on"))), rule=rule)
    if book.education:
        windows = [*book.education.owed_periods, INTERNAL_DATE]
        answered |= Q(_covers_the_window(), rule__in=windows)
        overdue = CeCycle._base_manager.filter(
            person=OuterRef("person"), state="overdue", opens_on__gt=OuterRef("completed_on")
        )
        answered |= Q(Exists(_reports(Completion).filter(~Exists(overdue))), rule=book.education.inactive_period)
    if book.fingerprints and book.fingerprints.period:
        answered |= Q(Exists(_reports(Fingerprints)), rule=book.fingerprints.period)
    # Few people have a report waiting, so this spares a large firm's other deadlines the tests above.
    first, *others = (
        model.objects.filter(state=FactState.REPORTED).order_by().values("person")
        for model in (ExamResult, Completion, Fingerprints)
    )
    return Q(person__in=first.union(*others, all=True)) & answered


def qualifications() -> Q:
    """A filter on rows with a firm and a person: a pass or a prior registration awaits verification."""
    return Q(Exists(_passes())) | Q(Exists(_reports(CarriedHistory).exclude(filing__state="denied")))


def _reports(model: type[Fact]) -> QuerySet[Any]:
    return model._base_manager.filter(state=FactState.REPORTED, firm=OuterRef("firm"), person=OuterRef("person"))


def _passes() -> QuerySet[Any]:
    return _reports(ExamResult).filter(passed=True).exclude(filing__state="denied")


def _covers_the_window() -> Q:
    """A completion before a window opens does not count for it. Yearly CE may be owed for each category."""
    inside = _reports(Completion).filter(
        Q(year=None) | Q(year=OuterRef("due_on__year")), completed_on__gte=OuterRef("counted_from")
    )
    for_category = Completion._base_manager.filter(
        state__in=[FactState.REPORTED, FactState.VERIFIED],
        person=OuterRef("person"),
        category=OuterRef("category"),
        completed_on__gte=OuterRef(OuterRef("counted_from")),
    )
    uncovered = Registration._base_manager.filter(
        ~Exists(for_category), firm=OuterRef("firm"), person=OuterRef("person"), state__in=HELD
    )
    return Q(Exists(inside.filter(category=""))) | Q(Exists(inside), ~Exists(uncovered))


def unanswered() -> QuerySet[Deadline]:
    return Deadline.ahead().exclude(deadlines())
