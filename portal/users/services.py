"""Giving and taking away access."""

from datetime import timedelta

from allauth.account.models import EmailAddress
from knox.models import AuthToken

from portal import clock
from portal.accounts.models import Firm, Invitation, Person, User
from portal.accounts.roles import (
    ADMINISTRATORS,
    DECIDERS,
    FIRM_ADMINS,
    FIRM_USERS,
    INDIVIDUALS,
    NO_ROLE,
    OPERATOR,
    STAFF,
    Actor,
    Role,
)
from portal.agenda.models import CalendarLink
from portal.audit import trail
from portal.refusals import Conflict, Invalid
from portal.signin import services as signin
from portal.workflow.services import service


def is_confirmed(user: User) -> bool:
    return bool(EmailAddress.objects.filter(user=user, email=user.email, verified=True).exists())


@service
def confirmed_account(email: str, name: str = "", password: str | None = None) -> User:
    """The account for an address whose owner the caller has established, made if need be."""
    user, _ = User.objects.select_for_update().get_or_create(email=email)
    if not is_confirmed(user):
        # Anyone can sign up with any address, so nothing set before it was confirmed is kept.
        user.name = name
        user.set_password(password)
        user.save()
        EmailAddress.objects.filter(user=user).delete()
        EmailAddress.objects.create(user=user, email=email, verified=True, primary=True)
    return user


@service
def grant_role(user: User, role: str, *, by: Actor, firm: Firm | None = None, person: Person | None = None) -> None:
    """Give a first role. The caller has decided that `by` may."""
    if (role in FIRM_USERS) != (firm is not None):
        raise Invalid.because("firm", "A firm goes with the firm roles, and with no others.", "firm")
    if (role in INDIVIDUALS) != (person is not None):
        raise Invalid.because("individual", "An individual's CRD number goes with that role alone.", "individual")
    current = User.objects.select_for_update().get(pk=user.pk)
    if (current.role, current.firm, current.person) == (role, firm, person):
        return
    if current.role != NO_ROLE:
        raise Conflict.because(
            "has_role",
            f"{user.email} already has another role or firm, and an account has only one. "
            "Have that access removed first, or use another address.",
        )
    user.role, user.firm, user.person = role, firm, person
    user.save(update_fields=["role", "firm", "person"])
    trail.record(user, "granted", f"{user} was given the role {Role(role).label}", by=by)


@service
def confirm_identity(user: User, how: str, *, by: Actor) -> None:
    """Let an individual see their own record at every firm, not only at those that invited them."""
    by.require(DECIDERS | {OPERATOR.role})
    if User.objects.filter(pk=user.pk, role=Role.INDIVIDUAL, vouching_firms__isnull=False).update(vouching_firms=None):
        summary = f"{user.email} was confirmed as the sign-in of {user.person}"
        trail.record(user, "identity_confirmed", summary, by=by, note=how)


@service
def change_role(user: User, role: str, *, by: Actor) -> None:
    user = _lock_for_change(user, by)
    if role not in (FIRM_USERS if user.firm_id else STAFF) or user.role not in FIRM_USERS | STAFF:
        raise Invalid.because("role", "That role does not fit this account.", "role")
    if role != user.role:
        _keep_an_administrator(user)
        user.role = role
        user.save(update_fields=["role"])
        _close_invitations_from(user)
        trail.record(user, "role_changed", f"{user} now has the role {Role(role).label}", by=by)


@service
def remove_access(user: User, *, by: Actor) -> None:
    user = _lock_for_change(user, by)
    if by.role in FIRM_ADMINS or user.role in ADMINISTRATORS:
        _keep_an_administrator(user)
    _strip(user, by)


@service
def remove_everyone(firm: Firm, *, by: Actor) -> None:
    for user in firm.users.select_for_update().order_by("pk"):
        _strip(user, by)
    Invitation.outstanding().filter(firm=firm).update(closed_at=clock.now())


@service
def issue_token(user: User, *, by: Actor, lasts: timedelta) -> str:
    _, token = AuthToken.objects.create(user, expiry=lasts)
    trail.record(user, "token_issued", f"An API token was issued to {user}", by=by)
    return str(token)


def _lock_for_change(user: User, by: Actor) -> User:
    # The peers are locked too, or two administrators could each remove the other.
    peers = User.objects.filter(firm=user.firm_id, role__in=FIRM_ADMINS | ADMINISTRATORS)
    locked = (peers | User.objects.filter(pk=user.pk)).select_for_update().order_by("pk").in_bulk()
    by.require(FIRM_ADMINS | ADMINISTRATORS, locked[user.pk].parties)
    return locked[user.pk]


def _keep_an_administrator(user: User) -> None:
    others = User.objects.filter(firm=user.firm_id, role=user.role).exclude(pk=user.pk)
    if user.role in FIRM_ADMINS | ADMINISTRATORS and not others.exists():
        raise Conflict.because("last_administrator", f"{user} is the only administrator. Appoint another first.")


def _strip(user: User, by: Actor) -> None:
    trail.record(user, "removed", f"Access was taken away from {user}", by=by)
    user.role, user.firm, user.person, user.vouching_firms = NO_ROLE, None, None, []
    user.save(update_fields=["role", "firm", "person", "vouching_firms"])
    AuthToken.objects.filter(user=user).delete()
    signin.end_sign_ins(user)
    signin.unlink_single_sign_on(user)
    CalendarLink._base_manager.filter(user=user).delete()
    _close_invitations_from(user)


def _close_invitations_from(user: User) -> None:
    # Or they could come back through a link that they sent to themselves.
    Invitation.outstanding().filter(invited_by=user).update(closed_at=clock.now())
