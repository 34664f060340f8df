from ipaddress import ip_address
from typing import Any

from django import template
from django.conf import settings
from django.http import HttpRequest
from django.http.request import split_domain_port

from portal.accounts.models import User
from portal.signin import factors, middleware

register = template.Library()


@register.filter
def can_use_passkeys(request: HttpRequest) -> bool:
    """Browsers tie a passkey to a host name, and refuse an IP address."""
    host, _ = split_domain_port(request.get_host())
    try:
        ip_address(host.strip("[]"))
    except ValueError:
        return bool(request.is_secure()) or host == "localhost"
    return False


@register.filter
def needs_second_factor(user: User) -> bool:
    return factors.is_required(user)


@register.inclusion_tag("signin/ending.html")
def sign_in_ending(request: HttpRequest) -> dict[str, Any]:
    """The warning before a sign-out."""
    return {
        "account": str(request.user.pk),
        "seconds_left": str(middleware.seconds_left(request)[0]),
        "idle_limit": str(int(settings.SIGN_IN_IDLE_LIMIT.total_seconds())),
        "hours": int(settings.SIGN_IN_LASTS.total_seconds() // 3600),
        "here": request.get_full_path(),
    }
