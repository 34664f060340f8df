"""Second factors: who needs one, who has one, and whether this sign-in has shown it."""

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest

from portal.accounts.models import User

SHOWN_BY = "second_factor_shown_by"
NAMES = {"totp": "An authenticator app", "webauthn": "A passkey", "recovery_codes": "A set of recovery codes"}


def is_required(user: User) -> bool:
    return bool(settings.STAFF_NEED_SECOND_FACTOR) and user.is_staff


def of(user: User) -> QuerySet[Authenticator]:
    """Recovery codes only stand in for one of these."""
    return Authenticator.objects.filter(user=user).exclude(type=Authenticator.Type.RECOVERY_CODES)


def mark_shown(request: HttpRequest, user: User) -> None:
    request.session[SHOWN_BY] = user.pk


def was_shown(request: HttpRequest, user: User) -> bool:
    return bool(request.session.get(SHOWN_BY) == user.pk)
