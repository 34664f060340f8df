"""Inviting an administrator for every member that has none."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from django.db import models

from membership.imports.models import NamedAdministrator
from membership.standing.models import ADMITTED, Membership
from portal.accounts.models import Firm, Invitation, User
from portal.accounts.roles import NO_ROLE, SETTERS, Actor, Role
from portal.refusals import Conflict, Stale
from portal.users import invitations
from portal.workflow.services import service


class Status(models.TextChoices):
    READY = "ready", "Will be invited"
    NO_ADDRESS = "no_address", "No email address is on record"
    TAKEN = "taken", "This address has, or is invited to, another firm or role"
    INVITED = "invited", "Invited, and has not accepted yet"
    JOINED = "joined", "Has an administrator"


class Invitee(NamedTuple):
    firm: Firm
    email: str
    status: Status
    # The import named no administrator, so the address is the main contact's.
    is_contact: bool = False


@service
def plan(firm_id: int | None = None) -> list[Invitee]:
    """For every member, or for one. It changes nothing."""
    members = Membership.objects.filter(state__in=ADMITTED).select_related("firm").order_by("firm__name", "pk")
    found = list(members.filter(firm=firm_id) if firm_id else members)
    firms = [each.firm_id for each in found]
    named = dict(NamedAdministrator.objects.filter(firm__in=firms).values_list("firm", "email"))
    emails = {each.firm_id: named.get(each.firm_id) or each.details.get("contact_email", "") for each in found}
    relevant = models.Q(firm__in=firms, role=Role.FIRM_ADMIN) | models.Q(email__in=emails.values())
    users = list(User.objects.filter(relevant).exclude(role=NO_ROLE).values_list("firm", "role", "email"))
    invited = list(Invitation.outstanding().filter(relevant).values_list("firm", "role", "email"))
    administrators = {
        firm: (email, status)
        for rows, status in ((invited, Status.INVITED), (users, Status.JOINED))
        for firm, role, email in rows
        if role == Role.FIRM_ADMIN
    }
    # An account has one role at one firm.
    taken, invitees = {email for _, _, email in (*users, *invited)}, []
    for each in found:
        if each.firm_id in administrators:
            invitees.append(Invitee(each.firm, *administrators[each.firm_id]))
        elif email := emails[each.firm_id]:
            status = Status.TAKEN if email in taken else Status.READY
            invitees.append(Invitee(each.firm, email, status, each.firm_id not in named))
            taken.add(email)
        else:
            invitees.append(Invitee(each.firm, "", Status.NO_ADDRESS))
    return invitees


def checksum(invitees: Sequence[Invitee]) -> str:
    """The preview sends it back, so that only those who were shown are invited."""
    ready = [(each.firm.pk, each.email) for each in invitees if each.status == Status.READY]
    return hashlib.sha256(repr(ready).encode()).hexdigest()[:16]


@service
def invite_all(shown: str, *, by: Actor) -> int:
    """`shown` is the preview's checksum. Returns how many were invited."""
    by.require(SETTERS)
    list(Membership.objects.filter(state__in=ADMITTED).order_by("pk").select_for_update(no_key=True).values_list("pk"))
    if not (ready := [each for each in plan() if each.status == Status.READY]):
        raise Conflict.because("nobody", "Nobody is left to invite.")
    if checksum(ready) != shown:
        raise Stale.because("stale", "The list has changed since you opened it, so nobody was invited. Check it again.")
    for each in ready:
        invite(each, by)
    return len(ready)


def invite(invitee: Invitee, by: Actor) -> None:
    invitations.invite(invitee.email, Role.FIRM_ADMIN, firm=invitee.firm, by=by)
