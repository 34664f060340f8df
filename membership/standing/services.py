"""Putting firms on record, and changing their standing."""

from datetime import date

from django.db import IntegrityError, transaction

from membership.standing.models import Membership, Standing, StandingSpan
from portal import clock
from portal.accounts import services as accounts
from portal.accounts.models import Firm, User
from portal.accounts.roles import DECIDERS, NEWCOMERS, Actor, Role
from portal.audit import trail
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from portal.workflow.transitions import Transition, perform, terms_of


@service
def register_own_firm(user: User, *, crd: int, name: str, sec_number: str) -> Membership:
    """Someone who has signed up puts their firm on record, and becomes its administrator."""
    user.actor.require(NEWCOMERS)
    membership = _create(crd, name, sec_number, clock.today(), by=user.actor)
    accounts.grant_role(user, Role.FIRM_ADMIN, firm=membership.firm, by=user.actor)
    return membership


@service
def record_firm(*, crd: int, name: str, sec_number: str, member_since: date | None = None, by: Actor) -> Membership:
    by.require(DECIDERS)
    if member_since and member_since > clock.today():
        raise Invalid.because("future_date", "This date is in the future.", "member_since")
    membership = _create(crd, name, sec_number, member_since or clock.today(), by=by)
    if member_since:
        note = "Recorded as a member already, with no application."
        change(Membership.admit, membership, by=by, effective=member_since, note=note, on=member_since)
    return membership


def change(
    transition: Transition, membership: Membership, *, by: Actor, effective: date, note: str = "", **arguments: object
) -> None:
    """Run a transition on a locked membership, and start the span of its new standing."""
    perform(transition, [membership], by=by, effective=effective, note=note, **arguments)
    StandingSpan.objects.filter(firm=membership.firm_id, ends_on=None).update(ends_on=effective)
    _start_span(membership, effective, terms_of(transition).rule or "eligibility")


def _create(crd: int, name: str, sec_number: str, since: date, by: Actor) -> Membership:
    try:
        with transaction.atomic():
            firm = Firm.objects.create(crd=crd, name=name, sec_number=sec_number)
    except IntegrityError:
        raise Conflict.because("crd_taken", "A firm with this CRD number is already on record.", "crd") from None
    membership = Membership.objects.create(firm=firm, state=Standing.APPLICANT)
    _start_span(membership, since, "eligibility")
    trail.record(membership, "recorded", f"{firm} was put on record", by=by, citation=clock.book().cite("eligibility"))
    return membership


def _start_span(membership: Membership, day: date, rule: str) -> None:
    citation = clock.book().cite(rule)
    StandingSpan.objects.create(firm=membership.firm, state=membership.state, starts_on=day, citation=citation)
