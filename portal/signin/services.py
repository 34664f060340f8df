from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.db import connection

from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import ADMINISTRATORS, OPERATOR, TIMER, Actor
from portal.audit import trail
from portal.exchange import profiles
from portal.notices import outbox
from portal.refusals import Conflict, Forbidden
from portal.signin.models import SignIn
from portal.workflow.services import service


@service
def note(user: User, action: str, summary: str, by_them: bool = True) -> None:
    trail.record(user, action, summary, by=user.actor if by_them else TIMER, internal=True)


def end_sign_ins(user: User, keeping: str | None = None) -> int:
    """The caller has decided that this may be done. Returns how many there were."""
    return SignIn.objects.filter(account_id=user.pk).exclude(pk=keeping).delete()[0]


def unlink_single_sign_on(user: User) -> None:
    SocialAccount.objects.filter(user=user).delete()


@service
def reset_second_factor(user: User, how: str, *, by: Actor) -> None:
    """For a lost phone or key. `how` says how the request was known to be theirs."""
    by.require(ADMINISTRATORS | {OPERATOR.role})
    if by.user_id == user.pk:
        raise Forbidden.because("own_account", "Another administrator must reset your second factor.")
    if not Authenticator.objects.filter(user=user).delete()[0]:
        raise Conflict.because("no_factor", f"{user.email} has no second factor.")
    end_sign_ins(user)
    trail.record(user, "factor_reset", f"The second factors of {user} were removed", by=by, note=how, internal=True)
    outbox.mail(
        user.email,
        "Your second factor was reset",
        f"{by.name} removed the authenticator app, passkeys and recovery codes of your account at "
        f"{profiles.current()}. Sign in to set up new ones.\n\nIf you did not ask for this, tell the exchange now.",
    )


def forget_expired() -> None:
    SignIn.objects.filter(expire_date__lt=clock.now()).delete()
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM seatbook_cache WHERE expires < %s", [clock.now()])
