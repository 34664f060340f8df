from collections.abc import Sequence
from datetime import date

from membership.deficiencies import services as deficiencies
from membership.optional.officers.models import Officer, Position, PrincipalWaiver, State, WaiverState
from membership.standing import guards
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, Actor
from portal.audit import trail
from portal.refusals import Conflict, Invalid, Problem
from portal.workflow.services import service
from portal.workflow.transitions import Transition, perform
from registration.people.models import Registration

MAY_BE_A_COMPANY = (Position.PARTNER, Position.SHAREHOLDER)


@service
def add(
    firm: Firm,
    name: str,
    position: str,
    began_on: date,
    *,
    individual_crd: int | None = None,
    is_company: bool = False,
    is_in_us: bool = False,
    description: str = "",
    address: str = "",
    by: Actor,
) -> Officer:
    guards.membership_of(firm, by, FILERS | DECIDERS)
    clock.require_past(began_on, "began_on")
    book, problems = clock.book(), []
    if is_company and (individual_crd or position not in MAY_BE_A_COMPANY):
        problems.append(
            Problem(
                "invalid",
                "Only a partner or shareholder can be a company, and it has no CRD number here.",
                "is_company",
            )
        )
    elif not (is_company or individual_crd):
        problems.append(
            Problem(
                "required",
                "A person on the list needs a Form U4, so give their CRD number.",
                "individual_crd",
                book.cite("officers"),
            )
        )
    if position == Position.RESPONSIBLE and not address:
        problems.append(
            Problem("required", "Enter the Responsible Person's address.", "address", book.cite("officers"))
        )
    if problems:
        raise Invalid(*problems)
    same = {"individual_crd": individual_crd} if individual_crd else {"name__iexact": name}
    if Officer.objects.filter(firm=firm, position=position, state=State.ACTIVE, **same).exists():
        raise Conflict.because(
            "duplicate", "They are listed in that position. To change the entry, end it first.", "position"
        )
    officer = Officer.objects.create(
        firm=firm,
        name=name,
        position=position,
        began_on=began_on,
        individual_crd=individual_crd or None,
        is_in_us=is_in_us,
        description=description,
        address=address,
    )
    trail.record(officer, "listed", f"Listed: {officer}", by=by, effective=began_on, citation=book.cite("officers"))
    deficiencies.review_principals({firm.pk})
    return officer


@service
def remove(officer: Officer, ended_on: date, *, by: Actor, version: int | None = None) -> None:
    officer = guards.lock_for_transition(officer, Officer.remove, by, version)
    clock.require_past(ended_on, "ended_on")
    if ended_on < officer.began_on:
        raise Invalid.because(
            "impossible_date", f"They are listed only from {wording.day(officer.began_on)}.", "ended_on"
        )
    perform(Officer.remove, [officer], by=by, effective=ended_on, on=ended_on)
    deficiencies.review_principals({officer.firm_id})


def follow_registrations(changed: Sequence[Registration]) -> None:
    if "officers" in clock.book().rules:
        deficiencies.review_principals({each.firm_id for each in changed})


@service
def request_waiver(firm: Firm, cause: str, *, by: Actor) -> PrincipalWaiver:
    guards.membership_of(firm, by, FIRM_ADMINS)
    citation = clock.book().cite("least_principals")
    if PrincipalWaiver.objects.filter(firm=firm, state__in=[WaiverState.REQUESTED, WaiverState.GRANTED]).exists():
        raise Conflict.because("duplicate", "The firm has a waiver, or has asked for one.", citation=citation)
    waiver = PrincipalWaiver.objects.create(firm=firm, cause=cause, requested_on=clock.today())
    trail.record(waiver, "requested", f"Requested: {waiver}", by=by, note=cause, citation=citation)
    return waiver


@service
def decide_waiver(
    transition: Transition, waiver: PrincipalWaiver, reasons: str, *, by: Actor, version: int | None = None
) -> None:
    waiver = guards.lock_for_transition(waiver, transition, by, version)
    perform(transition, [waiver], by=by, note=reasons, reasons=reasons)
    waiver.tell_firm(f"{waiver}: {waiver.state_label.lower()}", f"The reasons: {reasons}", rule="least_principals")
    deficiencies.review_principals({waiver.firm_id})
