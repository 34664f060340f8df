"""Where Seatbook's rules enter allauth's second factors and single sign-on."""

import logging
from typing import Any

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from portal import encryption
from portal.accounts.models import User
from portal.accounts.roles import STAFF
from portal.exchange import profiles
from portal.signin import factors, oidc
from portal.signin.identities import issuer_prefix
from portal.signin.services import note
from portal.workflow.services import service

logger = logging.getLogger(__name__)

NO_ACCOUNT = "Single sign-on is for the exchange's staff, and no staff account matches. Ask an administrator."
FAILED = "Single sign-on did not complete. Try again, or use your password."


class SecondFactorAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "cannot_delete_authenticator": "Staff need a second factor. Add another before you remove this one.",
        "incorrect_code": "That code or key was not accepted. A code works once: wait for the next.",
    }

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return encryption.decrypt(encrypted_text.encode()).decode()

    def get_totp_issuer(self) -> str:
        return f"Seatbook at {profiles.current()}"

    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        user = authenticator.user
        return not factors.is_required(user) or factors.of(user).exclude(pk=authenticator.pk).exists()

    def generate_authenticator_name(self, user: User, type: str) -> str:
        return f"Passkey {Authenticator.objects.filter(user=user, type=type).count() + 1}"


class SingleSignOnAdapter(DefaultSocialAccountAdapter):
    """The provider says who someone is, in place of their password. It makes no account and gives no role."""

    def is_open_for_signup(self, request: HttpRequest, sociallogin: SocialLogin) -> bool:
        return False

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        if sociallogin.state.get("process", "login") != "login":
            raise ImmediateHttpResponse(refuse(request, FAILED, "it was not begun as a sign-in"))
        if not sociallogin.is_existing and (obstacle := _link_by_address(request, sociallogin)):
            raise ImmediateHttpResponse(refuse(request, NO_ACCOUNT, obstacle))
        if not sociallogin.user.is_staff:
            raise ImmediateHttpResponse(refuse(request, NO_ACCOUNT, f"account {sociallogin.user.pk} is not staff"))

    def on_authentication_error(
        self, request: HttpRequest, *_: Any, exception: Exception | None = None, **__: Any
    ) -> None:
        if exception:
            cause = oidc.describe(exception)
        elif "error" in request.GET:
            cause = f"the provider sent back the error {oidc.error_code(request.GET['error'])}"
        else:
            cause = "the answer has no code, or its state is not of a sign-on begun lately in this browser"
        raise ImmediateHttpResponse(refuse(request, FAILED, cause))


def refuse(request: HttpRequest, message: str, cause: str) -> HttpResponse:
    """The visitor gets the message, and the operator's log gets the cause."""
    logger.warning("Single sign-on failed: %s", cause)
    return back_to_sign_in(request, message)


def back_to_sign_in(request: HttpRequest, message: str) -> HttpResponse:
    messages.error(request, message)
    return redirect("account_login")


@service
def _link_by_address(request: HttpRequest, login: SocialLogin) -> str:
    """Returns why not, if it cannot. Only the first time at each issuer, since an address can be reassigned."""
    if not login.email_addresses:
        return "neither the ID token nor userinfo has an email claim"
    addresses = [each.email.lower() for each in login.email_addresses if each.verified or settings.OIDC_TRUST_EMAIL]
    if not addresses:
        return "the provider does not say that the address is verified; see SEATBOOK_OIDC_TRUST_EMAIL"
    if not (user := User.objects.select_for_update().filter(email__in=addresses, role__in=STAFF).first()):
        return "no staff account has that address"
    if SocialAccount.objects.filter(user=user, uid__startswith=issuer_prefix(login.account.extra_data["issuer"])):
        return f"account {user.pk} is linked to someone else at this provider"
    login.connect(request, user)
    note(user, "linked", f"{user} was linked to the single sign-on provider")
    return ""
