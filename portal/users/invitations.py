"""Inviting someone to a firm or to the staff. The link proves that they hold the address."""

import secrets

from django.urls import reverse

from portal import clock, links, wording
from portal.accounts.models import INVITATION_LASTS, Firm, Invitation, User
from portal.accounts.roles import (
    ADMINISTRATORS,
    DECIDERS,
    FIRM_ADMINS,
    FIRM_USERS,
    NO_ROLE,
    OPERATOR,
    STAFF,
    Actor,
    Parties,
    Role,
)
from portal.audit import trail
from portal.exchange import profiles
from portal.notices import outbox
from portal.refusals import Conflict, Forbidden, Invalid, LinkClosed
from portal.users import services
from portal.workflow.services import service

FIRM_INVITERS = FIRM_ADMINS | DECIDERS | ADMINISTRATORS


@service
def invite(email: str, role: str, *, firm: Firm | None, by: Actor) -> Invitation:
    by.require(FIRM_INVITERS if firm else ADMINISTRATORS, Parties(firm.pk if firm else None))
    if role not in (FIRM_USERS if firm else STAFF):
        raise Invalid.because("role", "Choose one of the roles offered.", "role")
    if firm and firm.released_on:
        raise Conflict.because("released", "This firm's CRD number was released.")
    if firm and firm.users.filter(email=email).exists():
        raise Conflict.because("already_here", f"{email} already has access to {firm}.", "email")
    return send(email, role, firm=firm, by=by, host=str(firm or profiles.current().name))


@service
def send(email: str, role: str, *, firm: Firm | None = None, by: Actor, host: str) -> Invitation:
    """The caller has decided that `by` may. `host` is what the message invites them to join."""
    # A role outside the staff replaces only its like, or a firm could cancel an invitation to the staff.
    alike = FIRM_USERS if firm else STAFF if role in STAFF else {role}
    Invitation.outstanding().filter(firm=firm, email=email, role__in=alike).update(closed_at=clock.now())
    invitation, link = _create(email, role, firm, by)
    outbox.mail(
        email,
        f"Join {host} on Seatbook",
        f"{by.name} has invited you to join {host} on Seatbook, with the role {Role(role).label}.\n\n"
        f"{link}\n\n"
        f"The link works once, until {wording.moment(clock.local(invitation.expires_at))}.",
    )
    return invitation


@service
def invite_first_administrator(email: str) -> str:
    """Returns the link, since mail may not be set up yet. Running it again replaces the link."""
    if User.objects.filter(role=Role.ADMINISTRATOR).exists():
        raise Conflict.because("has_administrator", "There is an administrator already, who can invite others.")
    if User.objects.filter(email=email).exclude(role=NO_ROLE).exists():
        raise Conflict.because("has_role", f"{email} already has another role, and an account has only one.")
    Invitation.outstanding().filter(role=Role.ADMINISTRATOR).update(closed_at=clock.now())
    return _create(email, Role.ADMINISTRATOR, None, OPERATOR)[1]


def _create(email: str, role: str, firm: Firm | None, by: Actor) -> tuple[Invitation, str]:
    key = secrets.token_urlsafe(32)
    invitation = Invitation.objects.create(
        email=email,
        role=role,
        firm=firm,
        key_digest=links.digest(key),
        invited_by_id=by.user_id,
        expires_at=clock.after(INVITATION_LASTS),
    )
    trail.record(invitation, "sent", f"{email} was invited with the role {Role(role).label}", by=by)
    return invitation, outbox.link(reverse("invitation", args=[key]))


@service
def find(key: str) -> Invitation:
    found = Invitation.outstanding().select_for_update().filter(key_digest=links.digest(key)).first()
    if not found:
        raise LinkClosed.because(
            "invitation_closed",
            "If you have accepted this invitation, sign in. If not, it has expired: ask for a new one.",
        )
    return found


def needs_new_account(invitation: Invitation) -> bool:
    user = User.objects.filter(email=invitation.email).first()
    return not (user and services.is_confirmed(user))


@service
def accept(key: str, *, signed_in: User | None, name: str = "", password: str | None = None) -> User:
    invitation = find(key)
    if not needs_new_account(invitation) and (not signed_in or signed_in.email != invitation.email):
        raise Forbidden.because("other_account", f"Sign in as {invitation.email} to accept this invitation.")
    user = services.confirmed_account(invitation.email, name, password)
    services.grant_role(user, invitation.role, firm=invitation.firm, by=user.actor)
    invitation.closed_at = clock.now()
    invitation.save(update_fields=["closed_at"])
    return user


@service
def cancel(invitation: Invitation, *, by: Actor) -> None:
    by.require(FIRM_INVITERS if invitation.firm_id else ADMINISTRATORS, invitation.parties)
    if Invitation.outstanding().filter(pk=invitation.pk).update(closed_at=clock.now()):
        trail.record(invitation, "cancelled", f"The invitation to {invitation.email} was canceled", by=by)
