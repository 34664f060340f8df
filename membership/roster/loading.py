"""What People's columns read. Each function takes a page of associations, and makes a fixed number of queries."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import BooleanField, ExpressionWrapper, QuerySet

from membership.authority import answers
from membership.roster.models import Workplace
from portal import clock
from portal.accounts.roles import Actor
from portal.deadlines.models import Deadline
from registration.education import selectors as education
from registration.education.models import Completion
from registration.exams.models import ExamResult, Waiver
from registration.people.models import FactState
from registration.people.petitions import PetitionState
from registration.people.selectors import shared


def authority(people: Sequence[Any]) -> None:
    """Sets `answer`."""
    found = answers.answers(people, clock.today())
    for each in people:
        each.answer = found[each.pk]


def open_deadlines() -> QuerySet[Deadline]:
    """How long the exchange keeps jurisdiction over someone who has left asks nothing of anyone."""
    return Deadline.ahead().exclude(rule="jurisdiction")


def deadlines(people: Sequence[Any]) -> None:
    """Sets `due`, the open deadlines, soonest first."""
    found = _by_person(open_deadlines().defer("explanation"), people)
    for each in people:
        each.due = found[each.person_id]


def ce_deadlines() -> QuerySet[Deadline]:
    """Each person's first is the one that matters: what is overdue, else what falls due next."""
    owed = Deadline.objects.filter(education.at_stage("") | education.at_stage("later"))
    return owed.order_by(ExpressionWrapper(education.at_stage("inactive"), BooleanField()).desc(), "due_on")


def ce(people: Sequence[Any]) -> None:
    """Sets `ce`, a deadline or None, with its `ce_stage`, and `is_ce_reported`."""
    found = _by_person(ce_deadlines().defer("explanation"), people) if clock.book().education else {}
    reports = _by_person(Completion.objects.filter(state=FactState.REPORTED), people)
    for each in people:
        each.ce = next((x for x in found.get(each.person_id, ()) if x.firm_id == each.firm_id), None)
        each.ce_stage = education.stage_of(each.ce) if each.ce else ""
        each.is_ce_reported = bool(reports[each.person_id])


def passes(actor: Actor) -> QuerySet[ExamResult]:
    return shared(ExamResult, actor).filter(passed=True, state__in=[FactState.VERIFIED, FactState.REPORTED])


def exams(people: Sequence[Any], actor: Actor) -> None:
    """Sets `exams`: by code, in the rulebook's order, the day of the latest pass or waiver, and a remark."""
    results = _by_person(passes(actor).order_by("taken_on"), people)
    waivers = _by_person(Waiver.objects.filter(state=PetitionState.GRANTED), people)
    places = {code: place for place, code in enumerate(clock.book().exams)}
    for each in people:
        found = {waiver.exam: (waiver.decided_on, "waived") for waiver in waivers[each.person_id]}
        for result in results[each.person_id]:
            found[result.exam] = result.taken_on, "unverified" if result.state == FactState.REPORTED else ""
        each.exams = {code: found[code] for code in sorted(found, key=lambda code: places.get(code, len(places)))}


def workplaces(people: Sequence[Any]) -> None:
    """Sets `place`, which is blank for someone who has none."""
    found = Workplace.objects.in_bulk([each.pk for each in people], field_name="association_id")
    for each in people:
        each.place = found.get(each.pk) or Workplace()


def _by_person(rows: QuerySet[Any], people: Sequence[Any]) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for row in rows.filter(person__in=[each.person_id for each in people]):
        found[row.person_id].append(row)
    return found
