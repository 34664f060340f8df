"""Reading people's records. Each function works within the caller's scope unless it says otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, Model, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Concat
from django_scopes import scopes_disabled

from portal import clock
from portal.accounts.roles import OVERSEERS, Actor
from portal.audit.models import Event
from portal.folding import containing
from portal.refusals import NotFound
from portal.workflow.models import Span
from registration.history.outcome import ENDED, History, Reason, State, StatusTimeline, precedence
from registration.people import person_records as loading
from registration.people.models import Association, Exemption, Registration, RegistrationSpan
from registration.people.person_records import PersonRecord


@dataclass(frozen=True)
class Holding:
    """One registration on one day."""

    registration: Registration
    span: RegistrationSpan
    lacks: list[Reason]
    spans: list[RegistrationSpan]
    # The only work that it allows, such as sales supervision.
    limited_to: str = ""

    @property
    def state(self) -> State:
        return State(self.span.state)

    @property
    def is_live(self) -> bool:
        return self.state not in ENDED


@dataclass(frozen=True)
class Position:
    """A person at one firm on one day. It holds nothing that another firm filed."""

    association: Association
    day: date
    # By category. Where one was held more than once, the registration that counts.
    holdings: dict[str, Holding]
    earlier: list[Holding]
    base_date: date | None
    exemption: Exemption | None


def positions(associations: Sequence[Association], day: date, actor: Actor) -> list[Position]:
    """The associations must have come from the actor's own scope."""
    person_records = loading.load(list({each.person_id: each.person for each in associations}.values()))
    histories = {pk: person_record.history() for pk, person_record in person_records.items()}
    return [
        position(each, person_records[each.person_id], histories[each.person_id], day, actor) for each in associations
    ]


def position(
    association: Association, person_record: PersonRecord, history: History, day: date, actor: Actor
) -> Position:
    held = []
    for registration, status_timeline in person_record.status_timelines(history):
        spans = _spans(status_timeline) if registration.association_id == association.pk else []
        if span := next((each for each in spans if each.covers(day)), None):
            lacks = person_record.lacks(registration, status_timeline, day)
            held.append(Holding(registration, span, lacks, spans, status_timeline.limit_on(day)))
    counting = {each.registration.category: each for each in sorted(held, key=lambda each: precedence(each.state))}
    holdings = {code: counting[code] for code in clock.book().categories if code in counting}

    base_date = history.base_date_on(day)
    if actor.firm_id:
        # A firm is told of the cycle only as it stood while the person was registered there.
        ends = [
            each.span.starts_on - timedelta(days=1) if not each.is_live else day
            for each in held
            if each.registration.approved_on
        ]
        base_date = history.base_date_on(max(ends)) if ends else None
    exemptions = [each for each in person_record.all(Exemption) if each.association_id == association.pk]
    exemption = next((e for e in exemptions if e.starts_on <= day < (e.ended_on or date.max)), None)
    earlier = [each for each in held if not any(each is other for other in holdings.values())]
    return Position(association, day, holdings, earlier, base_date, exemption)


def _spans(status_timeline: StatusTimeline) -> list[RegistrationSpan]:
    ends = [*(step.on for step in status_timeline.steps[1:]), None]
    return [
        RegistrationSpan(state=step.state.value, starts_on=step.on, ends_on=end, why=step.why, citation=step.citation)
        for step, end in zip(status_timeline.steps, ends, strict=True)
    ]


def states_today(associations: Sequence[Association]) -> dict[int, dict[str, State]]:
    """For lists: by association, the state of each category's registration, from one query."""
    spans = RegistrationSpan.objects.filter(
        Span.covering(clock.today()), person__in=[each.person_id for each in associations]
    ).values_list("registration__association", "registration__category", "state", "registration")
    found: dict[int, dict[str, State]] = {each.pk: {} for each in associations}
    for association_id, category, state, _ in sorted(spans, key=lambda span: (precedence(span[2]), span[3])):
        if association_id in found:
            found[association_id][category] = State(state)
    return found


def named_like(words: Sequence[str], through: str = "") -> Q:
    """A filter for associations that match every word, by name or CRD number."""
    matches = Q()
    for word in words:
        number = Q((f"{through}person__crd", int(word))) if word.isdecimal() and len(word) < 10 else Q()
        matches &= number | containing(f"{through}first_name", word) | containing(f"{through}last_name", word)
    return matches


def association_by_numbers(firm_crd: int, individual_crd: int) -> Association:
    found = Association.objects.filter(firm__crd=firm_crd, firm__released_on=None, person__crd=individual_crd).first()
    if not found:
        raise NotFound.because("not_at_firm", "That firm has nobody with that CRD number.", "individual_crd")
    return found


def shared(model: type[Model], actor: Actor) -> QuerySet[Any]:
    """Facts or events in the actor's scope, and those that staff recorded about their approved people.

    What staff record belongs to no firm. A firm sees it for someone whose U4 there was approved,
    until they leave: knowing a CRD number and a birth date is not enough.
    """
    own = model._default_manager.all()
    if actor.role in OVERSEERS:
        return own
    recorded = OuterRef("recorded_at__date" if model is Event else "recorded_on")
    vetted = Registration.objects.filter(
        Q(terminated_on=None) | Q(terminated_on__gt=recorded),
        Q(closed_on=None) | Q(closed_on__gte=recorded),
        person=OuterRef("person"),
        approved_on__isnull=False,
    )
    with scopes_disabled():
        by_staff = model._default_manager.filter(Exists(vetted), firm=None)
    return own | (by_staff.filter(internal=False) if model is Event else by_staff)


def about(association: Association, model: type[Model], actor: Actor) -> QuerySet[Any]:
    """The same, for one person's page at one firm. Staff see what every firm reported."""
    rows = shared(model, actor).filter(person__in=association.person.all_ids).select_related("firm").order_by("-pk")
    return (
        rows
        if actor.role in OVERSEERS and model is not Event
        else rows.filter(Q(firm=association.firm_id) | Q(firm=None))
    )


def named_facts(model: type[Model], actor: Actor) -> QuerySet[Any]:
    """The same facts as `shared`, each with `filed_name`: the latest name under which the actor knows the person."""
    latest = Association.objects.filter(person=OuterRef("person")).order_by("-pk")
    name = latest.annotate(name=Concat("first_name", Value(" "), "last_name")).values("name")[:1]
    return shared(model, actor).annotate(filed_name=Subquery(name))
