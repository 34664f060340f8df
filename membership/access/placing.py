"""How a trader's placement with a participant follows their registrations."""

from collections.abc import Sequence
from datetime import date

from django.db.models import Q, QuerySet

from appeals.actions.models import AdverseAction
from membership.access.models import Placement, Sponsorship, State
from portal import clock
from portal.accounts.roles import TIMER
from registration.history.outcome import ENDED, History, StatusTimeline
from registration.people import recomputing
from registration.people.models import Association, Registration
from registration.people.person_records import PersonRecord


def running() -> QuerySet[Placement]:
    """Those in force today. A post-dated U5 has given some their end already."""
    return Placement.objects.filter(Q(ends_on=None) | Q(ends_on__gt=clock.today()))


def recompute_traders(placements: QuerySet[Placement]) -> None:
    recomputing.recompute_people(placements.values_list("association__person", flat=True), by=TIMER)


def of_participant(sponsorship: Sponsorship) -> QuerySet[Sponsorship]:
    """Each time that the firm has asked to sponsor this participant."""
    return Sponsorship.objects.filter(firm=sponsorship.firm_id, participant__iexact=sponsorship.participant)


def recompute_participant(sponsorship: Sponsorship) -> None:
    recompute_traders(Placement.objects.filter(sponsorship__in=of_participant(sponsorship)))


def merge_on_reversal(denied: Sponsorship) -> tuple[Sponsorship, list[Sponsorship]]:
    """The one sponsorship that stands once this denial is reversed, and the others whose traders then move to it."""
    refiled = of_participant(denied).filter(state__in=[State.SUBMITTED, State.ACTIVE]).exclude(pk=denied.pk).first()
    if refiled and refiled.state == State.ACTIVE:
        return refiled, [denied]
    return denied, [refiled] if refiled else []


def pending_merge(sponsorship: Sponsorship) -> tuple[Sponsorship, date] | None:
    """Where this one's traders will move by a reversal that is not final yet, and when."""
    if sponsorship.state not in (State.SUBMITTED, State.DENIED):
        return None
    own = of_participant(sponsorship).in_bulk()
    for denial in AdverseAction.objects.filter(kind="sponsorship_denial", subject_id__among=own).order_by(
        "undone_from"
    ):
        if on := denial.to_be_undone_on:
            stands, closed = merge_on_reversal(own[denial.subject_id])
            if sponsorship in closed:
                return stands, on
    return None


def move_traders(source: Sponsorship, target: Sponsorship, on: date) -> None:
    for placement in source.placements.exclude(ends_on__lte=on):
        Placement.objects.filter(pk=placement.pk).update(ends_on=max(on, placement.starts_on), ends_with_u5=False)
        placement.pk, placement.sponsorship, placement.starts_on = None, target, max(on, placement.starts_on)
        placement.save()


def first_registration(association: Association) -> int:
    """For `Placement.from_registration`. Someone who has left by a U5 is placed for their next time at the firm."""
    if not (own := list(association.registrations.order_by("pk"))):
        return 0
    if unclosed := [each for each in own if each.is_unclosed]:
        return unclosed[-1].pk
    last = own[-1]
    u5s = [each.terminated_on for each in own if each.terminated_on and each.terminated_on <= clock.today()]
    has_left = any(day == last.terminated_on or day >= (last.closed_on or last.filed_on) for day in u5s)
    return last.pk + 1 if has_left else last.pk


def end_with_u5(placements: Sequence[Placement], person_record: PersonRecord, history: History) -> None:
    """One association's placements, oldest first. A U5 can be amended or set aside, so this is worked out afresh."""
    for placement, following in zip(placements, [*placements[1:], None], strict=False):
        if placement.ends_on and not placement.ends_with_u5:
            continue
        own = [
            pair
            for pair in person_record.status_timelines(history)
            if pair[0].association_id == placement.association_id
        ]
        left_on = _left_on(own, placement.from_registration)
        ends = [left_on and max(left_on, placement.starts_on), following.starts_on if following else None]
        if (ends_on := min(filter(None, ends), default=None)) != placement.ends_on:
            placement.ends_on, placement.ends_with_u5 = ends_on, bool(ends_on)
            placement.save(update_fields=["ends_on", "ends_with_u5"])


def _left_on(own: Sequence[tuple[Registration, StatusTimeline]], from_registration: int) -> date | None:
    """The first day given by a U5 that leaves nothing but what a later U4 has asked for."""
    if not (first := next((each for each, _ in own if each.pk >= from_registration), None)):
        return None
    for day in sorted({each.terminated_on for each, _ in own if each.terminated_on}):
        earlier = [
            (each, status_timeline) for each, status_timeline in own if each.pk <= first.pk or each.filed_on < day
        ]
        if all(
            (each.terminated_on or date.max) <= day or status_timeline.state_on(day) in ENDED
            for each, status_timeline in earlier
        ):
            return day
    return None
