"""Putting firms on record, and keeping their details."""

from datetime import date

from django.db import IntegrityError, transaction

from membership.extension_points import standing_recomputed
from membership.standing import recomputing, sec_numbers
from membership.standing.models import DETAILS, Membership, Standing, StandingSpan, Term
from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import DECIDERS, FIRM_ADMINS, NEWCOMERS, Actor, Role
from portal.audit import trail
from portal.refusals import Conflict, Invalid
from portal.users import services as accounts
from portal.workflow.services import amend, service
from portal.workflow.transitions import perform
from portal.worklist import services as worklist


@service
def register_own_firm(user: User, *, crd: int, name: str, sec_number: str) -> Membership:
    """Someone who has signed up puts their firm on record, and becomes its administrator."""
    user.actor.require(NEWCOMERS)
    membership = _create(crd, name, sec_number, clock.today(), by=user.actor)
    accounts.grant_role(user, Role.FIRM_ADMIN, firm=membership.firm, by=user.actor)
    return membership


@service
def record_firm(
    *,
    crd: int,
    name: str,
    sec_number: str,
    member_since: date | None = None,
    ended_on: date | None = None,
    ended_as: str = "",
    by: Actor,
) -> Membership:
    by.require(DECIDERS)
    if member_since and member_since > clock.today():
        raise Invalid.because("future_date", "This date is in the future.", "member_since")
    membership = _create(crd, name, sec_number, member_since or clock.today(), by=by)
    if member_since:
        record_term(membership, member_since, ended_on, ended_as, by=by)
    return membership


def record_term(
    membership: Membership, member_since: date, ended_on: date | None = None, ended_as: str = "", *, by: Actor
) -> None:
    """A time as a member that was decided outside Seatbook. The membership is locked, and no other term is running."""
    if max(member_since, ended_on or member_since) > clock.today():
        raise Invalid.because("future_date", "This date is in the future.", "ended_on" if ended_on else "member_since")
    if bool(ended_on) != bool(ended_as):
        message = "A former member needs both the date on which its membership ended, and how: resigned or canceled."
        raise Invalid.because("required", message, "ended_as" if ended_on else "ended_on")
    if not ended_on:
        sec_numbers.require_free(membership.firm.sec_number, membership.firm_id)
        recomputing.begin_term(
            membership, member_since, by=by, note="Recorded as a member already, with no application."
        )
        return
    if ended_on <= member_since:
        raise Invalid.because("impossible_date", "This is not after the date of admission.", "ended_on")
    note = "Recorded from the exchange's earlier records."
    membership.member_since = member_since
    membership.save(update_fields=["member_since"])
    Term.objects.create(
        firm_id=membership.firm_id,
        began_on=member_since,
        admitted_on=member_since,
        ended_on=ended_on,
        ended_as=ended_as,
        citation=clock.book().cite("resignation" if ended_as == Standing.RESIGNED else "revocation"),
    )
    perform(Membership.admit, [membership], by=by, effective=member_since, note=note)
    recomputing.recompute(membership, by=by, note=note)


@service
def change_details(membership: Membership, *, by: Actor, version: int | None = None, **given: str) -> None:
    """A firm's own change of legal name or SEC number waits for staff, since the public directory shows them."""
    by.require(FIRM_ADMINS | DECIDERS, membership.parties)
    membership, citation = recomputing.lock_and_refresh(membership.firm_id, version), clock.book().cite("firm_details")
    firm, labels = membership.firm, {"name": "Legal name", "sec_number": "SEC file number"}
    identity = {name: value for name in labels if (value := given.pop(name, None)) and value != getattr(firm, name)}
    details = {name: value for name, value in given.items() if value != membership.details.get(name, "")}
    if "membership_class" in details:
        by.require(DECIDERS)
    if not (identity or details):
        raise Invalid.because("no_change", "That is what is on record.")
    renaming = [f"{labels[name]}: was {getattr(firm, name)}, now {value}." for name, value in identity.items()]
    lines = [
        f"{DETAILS[name]}: was {membership.details.get(name) or 'not given'}, now {value or 'not given'}."
        for name, value in details.items()
    ]
    if identity:
        worklist.drop_task("renaming", membership)
    if identity and by.is_staff:
        if "sec_number" in identity and membership.is_admitted:
            sec_numbers.require_free(identity["sec_number"], firm.pk)
        vars(firm).update(identity)
        firm.save(update_fields=list(identity))
        lines = renaming + lines
    elif identity:
        lines += [f"Asked of the exchange. {line}" for line in renaming]
        detail = "\n".join(["Check this against Form BD, then change the firm's details.", *renaming])
        worklist.raise_task(
            "renaming", membership, f"{firm} reports a new name or number", detail, citation=citation, page=membership
        )
    amend(
        membership,
        "details_changed",
        "The firm's details were changed",
        by=by,
        rule="firm_details",
        note="\n".join(lines),
        details=membership.details | details,
    )


def _create(crd: int, name: str, sec_number: str, since: date, by: Actor) -> Membership:
    try:
        with transaction.atomic():
            firm = Firm.objects.create(crd=crd, name=name, sec_number=sec_number)
    except IntegrityError:
        raise Conflict.because("crd_taken", "A firm with this CRD number is already on record.", "crd") from None
    membership = Membership.objects.create(firm=firm, state=Standing.APPLICANT, recorded_on=since)
    StandingSpan.objects.create(
        firm=firm, state=membership.state, starts_on=since, citation=clock.book().cite("eligibility")
    )
    standing_recomputed.send(membership)
    trail.record(membership, "recorded", f"{firm} was put on record", by=by, citation=clock.book().cite("eligibility"))
    return membership
