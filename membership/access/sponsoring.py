"""Sponsoring a participant, and naming the traders who act for it."""

from datetime import date

from django.core.files import File

from appeals.actions.selectors import against
from appeals.cases import adverse_actions
from membership.access import adverse, placing
from membership.access.models import Placement, Sponsorship, State
from membership.standing.models import Membership, Standing
from portal import clock
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, Actor
from portal.audit import trail
from portal.documents import services as documents
from portal.notices import outbox
from portal.refusals import Conflict, NotFound
from portal.workflow.services import amend, lock, service
from portal.workflow.transitions import perform
from registration.people import recomputing as people
from registration.people.selectors import association_by_numbers

ENDERS = FIRM_ADMINS | DECIDERS
CONSENT = (
    "The firm consents to this participant's access, and is responsible for its orders and for all who act for it."
)


@service
def sponsor(
    membership: Membership,
    participant: str,
    contact_email: str,
    signer_name: str,
    signer_title: str,
    *,
    by: Actor,
    user_agreement: "File[bytes]",
    customer_agreement: "File[bytes]",
) -> Sponsorship:
    by.require(FIRM_ADMINS, membership.parties)
    citation = clock.book().cite("sponsorship")
    _require_rights(lock(membership))
    if Sponsorship.objects.filter(
        firm=membership.firm_id, participant__iexact=participant, state__in=[State.SUBMITTED, State.ACTIVE]
    ).exists():
        raise Conflict.because("duplicate", f"Your firm sponsors {participant} already.", "participant", citation)
    sponsorship = Sponsorship.objects.create(
        firm=membership.firm,
        participant=participant,
        contact_email=contact_email,
        user_agreement=documents.store(user_agreement, membership.parties, by=by, field="user_agreement"),
        customer_agreement=documents.store(customer_agreement, membership.parties, by=by, field="customer_agreement"),
        consent_signer=f"{signer_name}, {signer_title}",
        consented_at=clock.now(),
    )
    summary = f"Consent to sponsor {sponsorship} signed by {sponsorship.consent_signer}"
    trail.record(sponsorship, "submitted", summary, by=by, note=CONSENT, citation=citation)
    return sponsorship


@service
def approve(sponsorship: Sponsorship, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    _require_rights(lock(Membership.objects.get(firm=sponsorship.firm_id)))
    perform(Sponsorship.approve, [sponsorship := lock(sponsorship, version)], by=by)
    placing.recompute_participant(sponsorship)
    _tell(sponsorship, "has sponsored access", "Each of its traders needs a registration under the sponsor.")


@service
def deny(sponsorship: Sponsorship, grounds: str, *, by: Actor, version: int | None = None) -> None:
    perform(Sponsorship.deny, [sponsorship := lock(sponsorship, version)], by=by, note=grounds)
    placing.recompute_participant(sponsorship)
    title = f"Sponsored access of {sponsorship} denied"
    adverse_actions.take(
        adverse.SPONSORSHIP_DENIAL,
        sponsorship,
        title=title,
        grounds=grounds,
        contact_email=sponsorship.contact_email,
        by=by,
    )


@service
def end(sponsorship: Sponsorship, reason: str, *, by: Actor, version: int | None = None) -> None:
    """For the sponsor's own decision, or the end of an agreement. The exchange's own bar is an adverse action."""
    by.require(ENDERS, sponsorship.parties)
    perform(Sponsorship.end, [sponsorship := lock(sponsorship, version)], by=by, note=reason, on=clock.today())
    placing.recompute_participant(sponsorship)
    _tell(
        sponsorship,
        "is no longer sponsored",
        "Its traders have no access from today. File a Form U5 for each, or take them off its list.",
    )


def end_all(firm_id: int, on: date, by: Actor) -> None:
    """The sponsor's membership has ended, and a later one does not bring these back. Its people are stored next."""
    live = Sponsorship.objects.filter(firm=firm_id, state__in=[State.SUBMITTED, State.ACTIVE]).select_for_update(
        no_key=True
    )
    perform(Sponsorship.end, live, by=by, effective=on, on=on, with_membership=True)


def restore_all(firm_id: int, ended_on: date, on: date, by: Actor) -> None:
    """The end of the sponsor's membership has been reversed. Its people are stored next."""
    ended = Sponsorship.objects.filter(firm=firm_id, ended_with_membership=True, ended_on__gte=ended_on)
    perform(Sponsorship.restore, ended.select_for_update(no_key=True), by=by, effective=on)


@service
def add_trader(sponsorship: Sponsorship, individual_crd: int, *, by: Actor) -> None:
    """From today. Someone who traded for another participant moves."""
    by.require(FILERS, sponsorship.parties)
    lock(Membership.objects.get(firm=sponsorship.firm_id))
    sponsorship, citation = lock(sponsorship), clock.book().cite("sponsorship")
    if sponsorship.state not in (State.SUBMITTED, State.ACTIVE):
        raise Conflict.because("wrong_state", f"{sponsorship} is not sponsored.", citation=citation)
    association = association_by_numbers(sponsorship.firm.crd, individual_crd)
    people.lock_and_refresh_one(association.person_id)
    running = placing.running().filter(association=association)
    if running.filter(sponsorship=sponsorship).exists():
        raise Conflict.because("duplicate", f"{association} is on this list already.", "individual_crd", citation)
    for earlier in running:
        _require_unbarred(earlier.sponsorship)
    running.update(ends_on=clock.today(), ends_with_u5=False)
    placement = Placement.objects.create(
        sponsorship=sponsorship,
        association=association,
        starts_on=clock.today(),
        citation=citation,
        from_registration=placing.first_registration(association),
    )
    _record(placement, "trader_added", str(placement), by)


@service
def remove_trader(sponsorship: Sponsorship, individual_crd: int, *, by: Actor) -> None:
    """They are then the firm's own trader. Someone who has left needs a Form U5."""
    by.require(FILERS, sponsorship.parties)
    sponsorship = lock(sponsorship)
    listed = placing.running().filter(sponsorship=sponsorship, association__person__crd=individual_crd)
    if not (placement := listed.first()):
        raise NotFound.because("not_found", "Nobody with that CRD number is on this list.", "individual_crd")
    _require_unbarred(sponsorship)
    people.lock_and_refresh_one(placement.association.person_id)
    listed.update(ends_on=clock.today(), ends_with_u5=False)
    _record(placement, "trader_removed", f"{placement.association} no longer trades for {sponsorship}", by)


def _require_unbarred(sponsorship: Sponsorship) -> None:
    """A stay does not open the list, since the bar comes back when it ends."""
    if any(not each.has_ended for each in against(sponsorship).filter(kind=adverse.BAR.key)):
        message = f"The access of {sponsorship} is barred, and taking a trader off its list would get around that."
        raise Conflict.because("barred", message, citation=clock.book().cite("access_limit"))


def _record(placement: Placement, action: str, summary: str, by: Actor) -> None:
    amend(placement.sponsorship, action, summary, by=by, rule="sponsorship")
    trail.record(placement.association, action, summary, by=by, citation=placement.citation)
    people.recompute_people([placement.association.person_id], by=by)


def _require_rights(membership: Membership) -> None:
    if membership.state != Standing.MEMBER:
        message = (
            f"Only a member in good standing can sponsor, and {membership}'s status is “{membership.state_label}”."
        )
        raise Conflict.because("not_a_member", message, citation=clock.book().cite("sponsorship"))


def _tell(sponsorship: Sponsorship, news: str, more: str) -> None:
    paragraphs = [f"{sponsorship} {news} under {sponsorship.firm} ({clock.book().cite('sponsorship')}).", more]
    outbox.send(
        [
            outbox.Letter(
                f"{sponsorship} {news}",
                paragraphs,
                sponsorship.firm_id,
                path=sponsorship.path,
                copies=[sponsorship.contact_email],
            )
        ]
    )
