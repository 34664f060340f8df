"""What the CRO can do about the access of a trader, a participant or anyone else."""

from typing import Any

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction
from appeals.actions.selectors import against
from appeals.cases import adverse_actions
from membership.access import adverse
from membership.access.models import Outsider, Sponsorship, State
from portal import clock
from portal.accounts.roles import CRO, Actor
from portal.audit import trail
from portal.refusals import Conflict
from portal.workflow.services import lock, service
from registration.people import recomputing, serving
from registration.people.models import Association, Registration


@service
def direct(association: Association, grounds: str, is_withdrawal: bool = False, *, by: Actor) -> None:
    """Direct the firm to suspend a trader, or to withdraw them. It takes effect here at once."""
    by.require(CRO)
    person_record, book = recomputing.lock_and_refresh_one(association.person_id), clock.book()
    association, citation = person_record.find(association), book.cite("directed_suspension")
    trading = [
        (each, status_timeline)
        for each, status_timeline in person_record.status_timelines()
        if each.association is association and each.category in book.categories_giving("trade")
    ]
    if not any(each.approved_on and status_timeline.is_live_on(clock.today()) for each, status_timeline in trading):
        raise Conflict.because("not_registered", f"{association} is not a trader of this firm.", citation=citation)
    closed = Registration.close([each for each, _ in trading if is_withdrawal], "directed", clock.today())
    if is_withdrawal:
        recomputing.recompute([person_record], by=by, told=[association])
    kind, done = (
        (adverse.DIRECTED_WITHDRAWAL, "withdrawn") if is_withdrawal else (adverse.DIRECTED_SUSPENSION, "suspended")
    )
    action = _take(
        kind,
        association,
        f"{association.label} {done} as a trader of {association.firm}",
        grounds,
        by,
        contact_email=association.email,
    )
    Registration.link(closed, action.pk)


@service
def limit_person(association: Association, grounds: str, terms: str = "", *, by: Actor) -> None:
    """At every firm. With no terms it is a bar, and stops their trading."""
    by.require(CRO)
    person_record = recomputing.lock_and_refresh_one(association.person_id)
    kind = adverse.LIMIT if terms else adverse.BAR
    _refuse_repeat(kind, person_record.person, grounds, terms)
    others = [each for each in serving.employers(person_record) if each.pk != association.pk]
    serving.take(kind, person_record.person, [*others, association], grounds=grounds, terms=terms, by=by)


@service
def limit_participant(sponsorship: Sponsorship, grounds: str, terms: str = "", *, by: Actor) -> None:
    by.require(CRO)
    if lock(sponsorship).state != State.ACTIVE:
        raise Conflict.because(
            "wrong_state", f"{sponsorship} has no access to limit.", citation=clock.book().cite("access_limit")
        )
    _limit(sponsorship, str(sponsorship), grounds, terms, by, contact_email=sponsorship.contact_email)


@service
def limit_outsider(name: str, email: str, grounds: str, terms: str = "", *, by: Actor) -> AdverseAction:
    """They have no sign-in, so they appeal in writing and staff record it."""
    by.require(CRO)
    return _limit(Outsider.objects.create(name=name, email=email), name, grounds, terms, by, contact_email=email)


def _limit(subject: trail.Subject, name: str, grounds: str, terms: str, by: Actor, **more: Any) -> AdverseAction:
    kind = adverse.LIMIT if terms else adverse.BAR
    return _take(kind, subject, kind.title_at_each_firm.format(name=name), grounds, by, terms=terms, **more)


def _take(kind: Kind, subject: trail.Subject, title: str, grounds: str, by: Actor, **more: Any) -> AdverseAction:
    _refuse_repeat(kind, subject, grounds, more.get("terms", ""))
    return adverse_actions.take(kind, subject, title=title, grounds=grounds, by=by, **more)


def _refuse_repeat(kind: Kind, subject: trail.Subject, grounds: str, terms: str) -> None:
    """One that is stayed, or rests on other grounds, does not prevent another."""
    earlier = against(subject).filter(kind=kind.key, grounds=grounds) if kind.is_summary and not terms else ()
    if any(each.is_effective_on(clock.today()) for each in earlier):
        raise Conflict.because("wrong_state", "That is in force already.", citation=clock.book().cite(kind.rule))
