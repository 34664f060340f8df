"""What the frame of every page shows."""

from itertools import chain
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from portal import clock
from portal.accounts.models import User
from portal.exchange import profiles
from portal.extension_points import menu_entries


class Link(NamedTuple):
    label: str
    url: str
    badge: str = ""


class Group(NamedTuple):
    label: str
    links: list[Link]
    is_current: bool


def layout(request: HttpRequest) -> dict[str, Any]:
    exchange = profiles.current()
    context = {"exchange": exchange, "exchange_name": exchange.name, "is_demo": settings.DEMO, "book": clock.book()}
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return context
    groups: dict[str, list[Link]] = {}
    for entry in sorted(chain.from_iterable(menu_entries.send(user)), key=lambda entry: entry.place):
        groups.setdefault(entry.group or entry.label, []).append(Link(entry.label, entry.url, entry.badge))
    here = _current(list(chain.from_iterable(groups.values())), request.path)
    menu = [Group(label if links[1:] else links[0].label, links, here in links) for label, links in groups.items()]
    return context | {"actor": user.actor, "menu": menu, "menu_here": here}


def _current(links: list[Link], path: str) -> Link | None:
    """Every address lies below that of a home page, which therefore stands only for itself."""
    homes = ("/", reverse("admin:index"))
    within = (link for link in links if link.url not in homes and path.startswith(link.url.partition("?")[0]))
    return next(chain(within, (link for link in links if link.url == path)), None)
