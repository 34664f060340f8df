from ipaddress import ip_address

from django import template
from django.http import HttpRequest
from django.http.request import split_domain_port

from portal.accounts.models import User
from portal.signin import factors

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
