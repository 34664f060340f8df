"""What follows from allauth's events: the session's marks, and the audit trail."""

from typing import Any

from allauth.account import signals as account
from allauth.mfa import signals as mfa
from allauth.mfa.models import Authenticator
from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest

from portal.accounts.models import User
from portal.pages import keeping
from portal.signin import factors, middleware
from portal.signin.services import note


@receiver(user_logged_in)
def begin(request: HttpRequest, **_: Any) -> None:
    middleware.begin(request)


@receiver(user_logged_in)
def note_unsent_forms(request: HttpRequest, user: User, **_: Any) -> None:
    if unsent := keeping.unopened(user):
        request.session[keeping.UNSENT] = unsent


@receiver(account.user_logged_in)
def signed_in(request: HttpRequest, user: User, sociallogin: object = None, **_: Any) -> None:
    how = " by single sign-on" if sociallogin else ""
    factor = ", with a second factor" if factors.was_shown(request, user) else ""
    note(user, "signed_in", f"{user} signed in{how}{factor}")


@receiver([account.password_changed, account.password_reset, account.password_set])
def password_changed(user: User, **_: Any) -> None:
    note(user, "password_changed", f"The password of {user} was changed")


@receiver(account.email_changed)
def email_changed(user: User, **_: Any) -> None:
    note(user, "email_changed", f"The address of {user} is now {user.email}")


@receiver(mfa.authenticator_used)
def factor_used(request: HttpRequest, user: User, **_: Any) -> None:
    factors.mark_shown(request, user)


@receiver(mfa.authenticator_added)
def factor_added(request: HttpRequest, user: User, authenticator: Authenticator, **_: Any) -> None:
    if authenticator.type != Authenticator.Type.RECOVERY_CODES:
        factors.mark_shown(request, user)
    note(user, "factor_added", f"{factors.NAMES[authenticator.type]} was added for {user}")


@receiver(mfa.authenticator_removed)
def factor_removed(user: User, authenticator: Authenticator, **_: Any) -> None:
    note(user, "factor_removed", f"{factors.NAMES[authenticator.type]} of {user} was removed")


@receiver(mfa.authentication_failed)
def wrong_code(user: User, **_: Any) -> None:
    note(user, "sign_in_failed", f"A wrong code was given for {user}", by_them=False)
