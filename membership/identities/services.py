"""Asking for a birth date or a CRD number to be corrected, and deciding that."""

from datetime import date

from membership.identities import merging, previews
from membership.identities.models import IdentityCorrection
from membership.identities.moving import Mover
from portal import clock
from portal.accounts.models import PROVISIONAL_NUMBERS_FROM, Person
from portal.accounts.roles import DECIDERS, Actor
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import Move, Transition, perform_all
from registration.people import deciding, identity, notices, recomputing, records
from registration.people.models import Association
from registration.people.petitions import Petition, PetitionState


@service
def ask(
    association: Association, *, cause: str, date_of_birth: date | None = None, crd: int | None = None, by: Actor
) -> IdentityCorrection:
    """It looks at nothing but the firm's own record, so the answer tells of no one else."""
    by.require(deciding.PETITIONERS, association.parties)
    association = recomputing.lock_and_refresh_one(association.person_id).find(association)
    if bool(date_of_birth) == bool(crd):
        raise Invalid.because("required", "Enter either the right birth date or the right CRD number.")
    field = "crd" if crd else "date_of_birth"
    if date_of_birth:
        identity.require_working_age(date_of_birth)
    if crd and crd > PROVISIONAL_NUMBERS_FROM:
        raise Invalid.because("invalid", "CRD has issued no such number.", field)
    if date_of_birth == association.date_of_birth or crd == association.person.crd:
        raise Invalid.because("no_change", "That is what the record says already.", field)
    waiting = IdentityCorrection.objects.filter(association=association, state=PetitionState.REQUESTED)
    if waiting.filter(crd__isnull=not crd).exists():
        raise Conflict.because("duplicate", "A request to correct this is awaiting a decision.", field)
    return deciding.lodge(IdentityCorrection(cause=cause, date_of_birth=date_of_birth, crd=crd), association, by)


@service
def grant(request: IdentityCorrection, reasons: str, *, by: Actor, version: int | None = None) -> Mover | None:
    request = _decide(Petition.grant, request, reasons, by, version)
    association, reason = request.association, "At the request of the firm or the person."
    if request.date_of_birth:
        records.correct_birth_date(association, request.date_of_birth, reason, by=by)
        return None
    assert request.crd
    person, target = association.person, Person.objects.filter(crd=request.crd).first()
    # A real number that other firms use too is taken to be right for them.
    is_shared = not person.is_provisional and person.associations.exclude(pk=association.pk).exists()
    if target == person:  # staff have put it right meanwhile
        return None
    if not (target or is_shared):
        records.record_crd(association, request.crd, reason, by=by)
        return None
    target = target or Person.objects.create(crd=request.crd)
    return merging.merge(person, target, reason, by=by, firm_id=association.firm_id if is_shared else None)


@service
def refuse(request: IdentityCorrection, reasons: str, *, by: Actor, version: int | None = None) -> None:
    _decide(Petition.refuse, request, reasons, by, version)


def preview(request: IdentityCorrection, by: Actor) -> previews.Preview:
    people = [request.person, *Person.objects.filter(crd=request.crd or 0)]
    return previews.of(people, lambda: grant(request, "A preview.", by=by))


def _decide(
    transition: Transition, request: IdentityCorrection, reasons: str, by: Actor, version: int | None
) -> IdentityCorrection:
    by.require(DECIDERS)
    recomputing.lock_and_refresh(
        [request.person_id, *Person.objects.filter(crd=request.crd or 0).values_list("pk", flat=True)]
    )
    request, citation = lock(request, version), clock.book().cite(request.rule)
    perform_all([Move(transition, request, by, note=reasons, citation=citation, arguments={"reasons": reasons})])
    outcome = request.state_label.lower()
    paragraphs = [f"{request}: {outcome}.", f"The reasons: {reasons}"]
    outbox.send([notices.letter(request.association, f"{request.association}: request {outcome}", paragraphs)])
    return request
