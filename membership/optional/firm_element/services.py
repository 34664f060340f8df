"""The Firm Element. Next year's plan is always on record, so that its deadline begins by itself."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from django.core.files import File
from django.db.models import Q, QuerySet

from membership.optional.firm_element.models import PERIOD, RULE, State, Training, TrainingPlan, TrainingState
from portal import clock, wording
from portal.accounts.roles import FILERS, TIMER, Actor
from portal.audit import trail
from portal.db import bulk
from portal.deadlines import owning
from portal.documents import services as documents
from portal.refusals import Conflict, Invalid, Problem
from portal.workflow.models import Span
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist
from registration.clearances.models import MilitaryDuty
from registration.history.outcome import ENDED
from registration.people.models import HELD, Association, Registration, RegistrationSpan

LEFT = "They are no longer registered at the firm."
ON_DUTY = "They are on active military duty."


def covers_everyone(year: int) -> bool:
    return bool((terms := clock.book().firm_element_for_all) and year >= terms.first_year)


def _covered_spans(year: int) -> QuerySet[RegistrationSpan]:
    categories = clock.book().categories
    covered = [code for code, each in categories.items() if each.deals_with_the_public or covers_everyone(year)]
    return RegistrationSpan.objects.filter(registration__category__in=covered, state__in=HELD)


def _on_duty(firm_id: int, day: date) -> QuerySet[MilitaryDuty, Any]:
    return MilitaryDuty.covering(day).filter(Q(firm=firm_id) | Q(firm=None)).values("person")


def follow_registrations(changed: Sequence[Registration]) -> None:
    if RULE in clock.book().rules:
        review_firms({each.firm_id for each in changed})


def review_firms(firm_ids: Iterable[int] | None = None) -> None:
    """Give each firm that has covered people this year's plan, and keep its list of them current."""
    today = clock.today()
    among = Q() if firm_ids is None else Q(firm__in=firm_ids)
    for firm_id in set(
        _covered_spans(today.year).filter(among, Span.covering(today)).values_list("firm_id", flat=True)
    ):
        TrainingPlan.objects.get_or_create(firm_id=firm_id, year=today.year)
    apply_deadlines(
        list(TrainingPlan.objects.filter(among, year__gte=today.year).order_by("pk").select_for_update(no_key=True))
    )


def apply_deadlines(plans: Sequence[TrainingPlan]) -> None:
    today = clock.today()
    for plan in plans:
        first = date(plan.year, 1, 1)
        in_year = Q(starts_on__year__lte=plan.year) & (Q(ends_on=None) | Q(ends_on__gt=first))
        is_needed = _covered_spans(plan.year).filter(in_year, firm=plan.firm_id).exists()
        if plan.state == (State.NOT_NEEDED if is_needed else State.OPEN):
            perform(TrainingPlan.require if is_needed else TrainingPlan.excuse, [plan], by=TIMER)
        if plan.adopted_on:
            _follow_trainings(plan)
        count = owning.counted(plan, PERIOD, first)
        due = replace(owning.due(plan, PERIOD, count, plan.completed_on), opens_on=first)
        for begun in owning.keep(plan, [due] * (plan.state != State.NOT_NEEDED), by=TIMER):
            plan.tell_firm(f"{plan} is due by {begun.due_text}", plan.next_step, count.explanation, rule=RULE)
        if plan.state in (State.OPEN, State.STARTED) and count.passes_at <= clock.now():
            title = f"{plan.firm} did not complete its {plan}"
            worklist.raise_task(
                RULE, plan, title, count.explanation, citation=count.period.citation, page=plan, on=count.consequence_on
            )
        elif not count.days_late(plan.completed_on or today):
            worklist.drop_task(RULE, plan)
        if is_needed and plan.year <= today.year:
            following, is_new = TrainingPlan.objects.get_or_create(firm_id=plan.firm_id, year=plan.year + 1)
            apply_deadlines([following] * is_new)


def _follow_trainings(plan: TrainingPlan) -> None:
    today = clock.today()
    if plan.year >= today.year:
        now = Span.covering(today)
        on_duty = _on_duty(plan.firm_id, today)
        spans = _covered_spans(plan.year).filter(now, firm=plan.firm_id).exclude(person__in=on_duty)
        covered = spans.values("registration__association")
        known = plan.trainings.exclude(state=TrainingState.RELEASED, reason__in=[LEFT, ON_DUTY]).values("association")
        _cover(plan, Association.objects.select_related("person").filter(pk__in=covered).exclude(pk__in=known), TIMER)
        staying = RegistrationSpan.objects.filter(now, firm=plan.firm_id).exclude(state__in=ENDED).values("person")
        gone = (
            plan.trainings.filter(state=TrainingState.OPEN)
            .exclude(person__in=staying)
            .select_related("association__person")
        )
        perform(Training.release, gone, by=TIMER, reason=LEFT)
        serving = plan.trainings.filter(state=TrainingState.OPEN, person__in=on_duty)
        perform(Training.release, serving.select_related("association__person"), by=TIMER, reason=ON_DUTY)
    days = list(plan.trainings.values_list("closed_on", flat=True))
    if plan.state == State.STARTED and all(days) and plan.year <= today.year:
        on = max(filter(None, [plan.adopted_on, date(plan.year, 1, 1), *days]))
        perform(TrainingPlan.complete, [plan], by=TIMER, effective=on, on=on)
    elif plan.state == State.COMPLETE and not all(days):
        perform(TrainingPlan.resume, [plan], by=TIMER)


def _cover(plan: TrainingPlan, associations: Iterable[Association], by: Actor) -> list[Training]:
    """Each one's record under the plan, made or reopened as needed."""
    wanted = {each.pk: each for each in associations}
    found = list(plan.trainings.filter(association__in=wanted).select_related("association__person"))
    perform(Training.cover, [each for each in found if each.state == TrainingState.RELEASED], by=by)
    known = {each.association_id for each in found}
    new = [
        Training(plan=plan, firm_id=plan.firm_id, association=each, person_id=each.person_id)
        for pk, each in wanted.items()
        if pk not in known
    ]
    bulk.insert(new)
    citation = clock.book().cite(RULE)
    trail.write(
        [trail.event(each, "covered", f"Covered by the Firm Element: {each}", by=by, citation=citation) for each in new]
    )
    return found + new


@service
def adopt(
    record: TrainingPlan,
    needs_analysis: str,
    plan: str,
    file: "File[bytes] | None" = None,
    *,
    by: Actor,
    version: int | None = None,
) -> None:
    check(TrainingPlan.adopt, record := lock(record, version), by)
    document = documents.store(file, record.parties, by=by) if file else None
    # The note keeps each version of the text, since a plan can be revised.
    note = f"Needs analysis: {needs_analysis}\n\nPlan: {plan}"
    perform(TrainingPlan.adopt, [record], by=by, note=note, needs_analysis=needs_analysis, plan=plan, document=document)
    if record.year < clock.today().year:
        last_day = date(record.year, 12, 31)
        held = _covered_spans(record.year).filter(Span.covering(last_day), firm=record.firm_id)
        at_year_end = held.exclude(person__in=_on_duty(record.firm_id, last_day))
        _cover(
            record,
            Association.objects.filter(pk__in=at_year_end.values("registration__association")).exclude(
                pk__in=record.trainings.values("association")
            ),
            by,
        )
    apply_deadlines([record])


def _people(plan: TrainingPlan, crds: Sequence[int], by: Actor) -> tuple[TrainingPlan, list[Association]]:
    by.require(FILERS, plan.parties)
    if not (plan := lock(plan)).adopted_on:
        raise Conflict.because(
            "no_plan", "Adopt the needs analysis and the written plan first.", citation=clock.book().cite(RULE)
        )
    found = list(Association.objects.filter(firm=plan.firm_id, person__crd__in=crds).select_related("person"))
    if strangers := sorted(set(crds) - {each.person.crd for each in found}):
        raise Invalid(
            *(
                Problem("not_at_firm", f"Your firm has nobody with the CRD number {crd}.", "people")
                for crd in strangers[:20]
            )
        )
    return plan, found


@service
def cover(plan: TrainingPlan, people: Sequence[int], *, by: Actor) -> None:
    plan, associations = _people(plan, people, by)
    _cover(plan, associations, by)
    apply_deadlines([plan])


@service
def record_training(plan: TrainingPlan, people: Sequence[int], completed_on: date, program: str, *, by: Actor) -> None:
    """Someone whose training is on record keeps their first date."""
    plan, associations = _people(plan, people, by)
    clock.require_past(completed_on, "completed_on")
    if completed_on.year < plan.year:
        raise Invalid.because(
            "impossible_date",
            f"Training before {wording.day(date(plan.year, 1, 1))} does not count for {plan.year}.",
            "completed_on",
        )
    owing = [each for each in _cover(plan, associations, by) if each.state != TrainingState.COMPLETE]
    perform(Training.complete, owing, by=by, effective=completed_on, note=program, on=completed_on, program=program)
    apply_deadlines([plan])


@service
def release(training: Training, reason: str, *, by: Actor, version: int | None = None) -> None:
    by.require(FILERS, training.parties)
    plan = lock(training.plan)
    registered = _covered_spans(plan.year).filter(Span.covering(clock.today()), firm=plan.firm_id)
    if covers_everyone(plan.year) and registered.filter(person=training.person_id).exists():
        message = "The Firm Element covers every registered person."
        raise Conflict.because("covered", message, citation=clock.book().cite("firm_element_for_all"))
    perform(Training.release, [lock(training, version)], by=by, note=reason, reason=reason)
    apply_deadlines([plan])
