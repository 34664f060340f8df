"""Where a webhook may go. A firm chooses the address, so it must not reach into the exchange's own network."""

import re
import socket
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings

Address = IPv4Address | IPv6Address
LONGEST_URL = 2000
_HOST_NAME = re.compile(r"(?=.{1,253}$)([a-z0-9_-]{1,63}\.)*[a-z][a-z0-9-]{0,62}")
# The last 32 bits of these are an IPv4 address, which is where a packet ends up.
_CARRY_IPV4 = [ip_network(each) for each in ("::ffff:0:0/96", "64:ff9b::/96")]
_PUBLIC_IPV6 = ip_network("2000::/3")
_NEEDS_TLS = "Use https://. Plain http:// is for networks that the exchange has allowed."


class Target(NamedTuple):
    is_secure: bool
    host: str
    port: int
    # With its query.
    path: str
    # For the Host header.
    authority: str


def read(url: str) -> Target:
    """Check all that can be checked without looking the name up. Raises ValueError with the cause."""
    try:
        parts = urlsplit(url)
        host, port = (parts.hostname or "").removesuffix("."), parts.port
    except ValueError:
        host = ""
    is_plain = len(url) <= LONGEST_URL and re.fullmatch(r"[!-\[\]-~]+", url)
    if not (host and is_plain and parts.scheme in ("http", "https") and port != 0):
        raise ValueError("Enter an address such as https://hooks.example.com/seatbook, in ASCII and with no spaces.")
    if "@" in parts.netloc:
        raise ValueError("Leave the user name and password out of the address. Check the signature instead.")
    is_secure = parts.scheme == "https"
    if address := _literal(host):
        require_allowed(address, is_secure)
    elif not _HOST_NAME.fullmatch(host):
        raise ValueError("That is not the name or the address of a host.")
    elif not (is_secure or settings.WEBHOOK_NETWORKS):
        raise ValueError(_NEEDS_TLS)
    path = f"{parts.path or '/'}{f'?{parts.query}' if parts.query else ''}"
    return Target(is_secure, host, port or (443 if is_secure else 80), path, parts.netloc)


def resolve(target: Target) -> list[str]:
    """The addresses to connect to. The sender uses these and not the name, which could answer otherwise next time."""
    if literal := _literal(target.host):
        found = [literal]
    else:
        answers = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM)
        found = [ip_address(answer[4][0]) for answer in answers]
    for address in found:
        require_allowed(address, target.is_secure)
    return list(dict.fromkeys(map(str, found)))


def require_allowed(address: Address, is_secure: bool = True) -> None:
    if isinstance(address, IPv6Address) and any(address in network for network in _CARRY_IPV4):
        address = IPv4Address(int(address) & 0xFFFFFFFF)
    if any(address in network for network in settings.WEBHOOK_NETWORKS):
        return
    is_special = isinstance(address, IPv6Address) and (address not in _PUBLIC_IPV6 or address.sixtofour)
    if is_special or address.is_multicast or not address.is_global:
        # Without the number, which would tell a firm what the exchange's inside names stand for.
        raise ValueError("This is a private, loopback or link-local address, which the exchange has not allowed.")
    if not is_secure:
        raise ValueError(_NEEDS_TLS)


def _literal(host: str) -> Address | None:
    if host == "localhost" or host.endswith(".localhost"):
        return IPv4Address("127.0.0.1")
    with suppress(ValueError):
        return ip_address(host)
    with suppress(OSError):  # 2130706433 and 0x7f.1 are addresses too
        return IPv4Address(socket.inet_aton(host))
    return None
