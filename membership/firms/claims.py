"""Disputes over a CRD number, and the release of one that was claimed falsely."""

from django.urls import reverse

from membership.applications import services as applications
from membership.standing import recomputing
from membership.standing.models import Claim, ClaimState, Membership
from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import NEWCOMERS, Actor
from portal.audit import trail
from portal.notices import outbox
from portal.refusals import Conflict
from portal.users import services as accounts
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform
from registration.people import firms


@service
def dispute(user: User, *, crd: int, explanation: str) -> Claim:
    user.actor.require(NEWCOMERS)
    if not (holder := Firm.on_record().filter(crd=crd).first()):
        raise Conflict.because("crd_free", "No firm with this number is on record, so you can create yours.", "crd")
    if Claim.objects.filter(claimant=user, holder=holder, state=ClaimState.OPEN).exists():
        raise Conflict.because(
            "already_disputed", "The exchange has your message about this number, and will answer it."
        )
    claim = Claim.objects.create(holder=holder, claimant=user, explanation=explanation)
    trail.record(claim, "made", f"{user.email} disputed CRD number {crd}", by=user.actor)
    return claim


@service
def answer(claim: Claim, message: str, *, by: Actor, version: int | None = None) -> None:
    claim = lock(claim, version)
    perform(Claim.close, [claim], by=by, note=message)
    outbox.mail(claim.claimant.email, f"About CRD number {claim.holder.crd}", message)


@service
def release(membership: Membership, reason: str, *, by: Actor, version: int | None = None) -> None:
    """Free the number. What was filed under it stays on record, and whoever takes the number next sees none of it."""
    membership = lock(membership, version)
    check(Membership.release, membership, by)
    firm, today = membership.firm, clock.today()
    applications.withdraw_undecided(firm, "The firm's CRD number was released.", by=by)
    firms.end_everything_at(firm, today, by=by)
    firm.released_on = today
    firm.save(update_fields=["released_on"])
    recomputing.recompute(membership, by=by, note=reason)
    paragraphs = [
        f"The exchange has released CRD number {firm.crd}, and your access has ended.",
        f"The reason: {reason}",
    ]
    outbox.send([outbox.Letter(f"CRD number {firm.crd} was released", paragraphs, firm.pk)])
    accounts.remove_everyone(firm, by=by)
    for claim in Claim.objects.filter(holder=firm, state=ClaimState.OPEN):
        address = outbox.link(reverse("create-firm"))
        answer(claim, f"The number has been released. You can now create your firm:\n\n{address}", by=by)
