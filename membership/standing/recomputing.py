"""Bringing a firm's standing, its spans and its deadlines into line with the facts.

A service calls `lock_and_refresh`, changes facts, then calls `recompute`.
Locks go from actions to the membership to people.
"""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from django.db.models import QuerySet, Value
from django.db.models.functions import Greatest
from django.urls import reverse

from appeals.actions.models import AdverseAction
from appeals.actions.selectors import against
from membership.extension_points import membership_ended, standing_recomputed, standing_recomputing
from membership.standing import outlook
from membership.standing.models import ADMITTED, Membership, Standing, StandingSpan, Term
from portal import clock, wording
from portal.accounts.roles import TIMER, Actor
from portal.deadlines import owning
from portal.deadlines import services as deadlines
from portal.deadlines.calculator import DeadlineCalculator
from portal.notices import outbox
from portal.workflow import date_ranges
from portal.workflow.services import lock
from portal.workflow.transitions import Move, Transition, perform_all
from portal.worklist import services as worklist
from registration.people import firms

SUSPENSIONS = ("suspension", "arrears_suspension")
JURISDICTION = "jurisdiction"


class Change(NamedTuple):
    on: date
    standing: Standing
    citation: str


def lock_and_refresh(firm_id: int, version: int | None = None) -> Membership:
    """The firm's membership, locked, with every deadline that has passed applied."""
    membership = lock(Membership.objects.get(firm=firm_id), version)
    if owning.is_behind(membership):
        recompute(membership, by=TIMER)
    return membership


def catch_up(memberships: Sequence[Membership]) -> None:
    for membership in memberships:
        recompute(membership, by=TIMER)


def begin_term(membership: Membership, on: date, *, by: Actor, note: str = "", is_restored: bool = False) -> None:
    if not (is_restored and membership.member_since):
        membership.member_since = on
        membership.save(update_fields=["member_since"])
    Term.objects.create(firm_id=membership.firm_id, began_on=on, admitted_on=membership.member_since or on)
    recompute(membership, by=by, note=note)


def end_term(
    membership: Membership, standing: Standing, on: date, rule: str, *, by: Actor, notice_on: date | None = None
) -> None:
    """The caller then recomputes."""
    running = Term.objects.filter(firm=membership.firm_id, ended_on=None)
    # A resignation that a reversal has revived can be due before the return.
    ended_on = Greatest("began_on", Value(on))
    running.update(ended_on=ended_on, ended_as=standing, citation=clock.book().cite(rule), notice_on=notice_on)
    for action in suspensions(membership):
        worklist.drop_task("cancellation", action)
    membership_ended.send(membership, on, by)
    firms.end_everything_at(membership.firm, on, by=by)


def suspensions(membership: Membership) -> QuerySet[AdverseAction]:
    """Those of its present membership."""
    since = membership.member_since or date.max
    return against(membership).filter(kind__in=SUSPENSIONS, taken_on__gte=since).prefetch_related("stays")


def recompute(membership: Membership, *, by: Actor, note: str = "") -> None:
    today, calculator = clock.today(), DeadlineCalculator()
    dues = [due for found in standing_recomputing.send(membership) for due in found]
    terms = list(Term.objects.filter(firm=membership.firm_id).order_by("pk"))
    if terms and (ended_on := terms[-1].ended_on):
        notice_on = terms[-1].notice_on if calculator.eras.on(ended_on).jurisdiction_from == "notice" else None
        count = calculator(JURISDICTION, notice_on or ended_on)
        dues.append(deadlines.Due(JURISDICTION, count, membership, membership, str(membership), ended_on))
    # A return that is due waits for its action to be carried out, so the state does not move with it.
    changes = _changes(membership, outlook.terms(membership, with_return=False))
    _store_spans(membership, _changes(membership, outlook.terms(membership)))
    _move(membership, [each for each in changes if each.on <= today][-1], by, note)
    standing_recomputed.send(membership)
    owning.keep(membership, dues, by=by if by.is_staff else TIMER)


def _changes(membership: Membership, terms: Sequence[Term]) -> list[Change]:
    cite = clock.book().cite
    actions = list(against(membership).filter(kind__in=SUSPENSIONS).prefetch_related("stays"))
    steps = [Change(membership.recorded_on, Standing.APPLICANT, cite("eligibility"))]
    for term in terms:
        end = term.ended_on or date.max
        effective = [
            (date_range, each.citation)
            for each in actions
            if each.taken_on >= term.admitted_on
            for date_range in each.effective_periods()
        ]
        for day in sorted(
            {term.began_on, *(day for date_range, _ in effective for day in date_range if term.began_on < day < end)}
        ):
            citation = next(
                (citation for date_range, citation in effective if date_ranges.covers([date_range], day)), None
            )
            own = cite("admission" if day == term.began_on else "lifting")
            steps.append(Change(day, Standing.SUSPENDED if citation else Standing.MEMBER, citation or own))
        if term.ended_on:
            steps.append(Change(term.ended_on, Standing(term.ended_as), term.citation))
    if membership.firm.released_on:
        steps.append(Change(membership.firm.released_on, Standing.RELEASED, cite("eligibility")))
    last_of_each_day = {step.on: step for step in steps}.values()
    return [next(run) for _, run in groupby(last_of_each_day, key=lambda step: step.standing)]


def _store_spans(membership: Membership, changes: Sequence[Change]) -> None:
    StandingSpan.objects.filter(firm=membership.firm_id).delete()
    StandingSpan.objects.bulk_create(
        StandingSpan(
            firm_id=membership.firm_id,
            state=change.standing,
            starts_on=change.on,
            ends_on=after and after.on,
            citation=change.citation,
        )
        for change, after in zip(changes, [*changes[1:], None], strict=True)
    )


def _move(membership: Membership, now: Change, by: Actor, note: str) -> None:
    if now.standing == membership.state:
        return
    ways: dict[str, Transition] = {
        Standing.MEMBER: Membership.reinstate if membership.state == Standing.SUSPENDED else Membership.admit,
        Standing.SUSPENDED: Membership.suspend,
        Standing.RESIGNED: Membership.resign,
        Standing.CANCELLED: Membership.cancel,
        Standing.RELEASED: Membership.release,
    }
    way = ways[now.standing]
    # A change that is undone on its own day leaves no span, so the span in force may be older than this.
    since = clock.today() if way is Membership.reinstate and now.citation != clock.book().cite("lifting") else now.on
    perform_all([Move(way, membership, by, since, note, "" if way is Membership.reinstate else now.citation)])
    if way in (Membership.suspend, Membership.reinstate):
        _tell_members(membership, since)


def _tell_members(membership: Membership, since: date) -> None:
    """They are told the fact, and nothing of the file behind it."""
    firm, citation = membership.firm, clock.book().cite("lifting")
    news = "is suspended" if membership.state == Standing.SUSPENDED else "is no longer suspended"
    paragraph = f"{firm} (CRD {firm.crd}) {news} as a member, from {wording.day(since)} ({citation})."
    others = Membership.objects.filter(state__in=ADMITTED).exclude(pk=membership.pk).values_list("firm_id", flat=True)
    outbox.send(
        outbox.Letter(f"Notice to members: {firm} {news}", [paragraph], pk, path=reverse("directory")) for pk in others
    )
