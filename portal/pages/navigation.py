"""What the frame of every page shows."""

from typing import Any, NamedTuple

from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse

from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import COUNSEL, FILERS, FIRM_ADMINS, FIRM_USERS, INDIVIDUALS, OVERSEERS, Roles
from portal.notices import inbox
from portal.registers import declaring

FIRM_MENU: list[tuple[str, str, Roles]] = [
    ("Home", "home", FIRM_USERS | INDIVIDUALS),
    ("Membership", "firm", FIRM_USERS),
    ("People", "people", FIRM_USERS),
    ("Filings", "filings", FIRM_USERS | INDIVIDUALS),
    ("Education", "education", FIRM_USERS),
    ("Deadlines", "deadlines", FIRM_USERS | INDIVIDUALS),
    ("Forecast", "forecast", FIRM_USERS),
    ("Dues", "invoices", FIRM_USERS),
    ("Appeals", "appeals", FILERS | INDIVIDUALS | COUNSEL),
    ("Notices", "notices", FILERS | INDIVIDUALS),
    ("Team", "team", FIRM_USERS),
    ("Integrations", "tokens", FIRM_ADMINS),
]


class Link(NamedTuple):
    label: str
    url: str
    badge: str = ""


def layout(request: HttpRequest) -> dict[str, Any]:
    context = {"exchange_name": settings.EXCHANGE_NAME, "is_demo": settings.DEMO, "book": clock.book()}
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return context
    if user.is_staff:
        site: Any = admin.site
        screens = [Link(each.title, each.home_url) for each in site.screens(user.role) if each.menu_place]
        menu = [Link("Desk", reverse("admin:index")), *screens]
        menu += [Link("Roster", reverse("roster"))] if user.role in OVERSEERS else []
    else:
        menu = [
            Link(label, reverse(name), inbox.badge(user) if name == "notices" else "")
            for label, name, roles in FIRM_MENU
            if user.role in roles
        ]
        menu += [Link("More", reverse("registers"))] if declaring.offered(user.actor) else []
    within = [
        link
        for link in menu
        if link.url not in ("/", "/admin/") and request.path.startswith(link.url.partition("?")[0])
    ]
    here = within or [link for link in menu if link.url == request.path]
    return context | {"actor": user.actor, "menu": menu, "menu_here": here[0] if here else None}
