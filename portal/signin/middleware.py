"""What a sign-in must still satisfy on every request, whichever way it began."""

import math
import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from portal.accounts.access import BY_TOKEN, rule_of
from portal.accounts.models import User
from portal.pages.keeping import background_job
from portal.signin import factors

BEGAN, SEEN = "began_at", "seen_at"
# Saving the session on every request would be a write for each page.
NOTE_ACTIVITY_EVERY = 60
OPEN_WHILE_ENROLLING = {
    *("mfa_index", "mfa_activate_totp", "mfa_add_webauthn"),
    *("account_reauthenticate", "account_logout"),
}


def begin(request: HttpRequest) -> None:
    request.session[BEGAN] = request.session[SEEN] = time.time()


def seconds_left(request: HttpRequest) -> tuple[int, bool]:
    """Until this sign-in ends if nothing more is done, and whether activity would put that off."""
    idle_end = request.session.get(SEEN, 0) + settings.SIGN_IN_IDLE_LIMIT.total_seconds()
    last_end = request.session.get(BEGAN, 0) + settings.SIGN_IN_LASTS.total_seconds()
    return max(0, math.ceil(min(idle_end, last_end) - time.time())), idle_end < last_end


class SignInMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if isinstance(request.user, User):
            if reason := _reason_to_end(request, request.user):
                logout(request)
                messages.info(request, reason)
            elif time.time() - request.session[SEEN] > NOTE_ACTIVITY_EVERY and not background_job(request):
                request.session[SEEN] = time.time()
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponseBase | None:
        user, match = request.user, request.resolver_match
        if not isinstance(user, User) or not _lacks_factor(request, user) or rule_of(view) == BY_TOKEN:
            return None
        return None if match and match.view_name in OPEN_WHILE_ENROLLING else redirect("mfa_index")


def _lacks_factor(request: HttpRequest, user: User) -> bool:
    return factors.is_required(user) and not factors.was_shown(request, user)


def _reason_to_end(request: HttpRequest, user: User) -> str:
    now = time.time()
    if now - request.session.get(SEEN, 0) > settings.SIGN_IN_IDLE_LIMIT.total_seconds():
        minutes = settings.SIGN_IN_IDLE_LIMIT.total_seconds() // 60
        return f"You were signed out after {minutes:.0f} minutes without activity."
    if now - request.session.get(BEGAN, 0) > settings.SIGN_IN_LASTS.total_seconds():
        return f"A sign-in lasts {settings.SIGN_IN_LASTS.total_seconds() // 3600:.0f} hours. Please sign in again."
    # Whoever got in with the password alone must gain nothing when the account's owner enrols elsewhere.
    if _lacks_factor(request, user) and factors.of(user).exists():
        return "Sign in again, with your second factor."
    return ""
