"""Deadlines as a calendar that a user's own program subscribes to."""

import secrets
from datetime import UTC
from urllib.parse import urlsplit

import icalendar
from django.conf import settings
from django.urls import reverse
from django_scopes import scopes_disabled

from portal import clock, links
from portal.accounts.models import User
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS, Actor
from portal.accounts.scoping import scope_of
from portal.agenda.models import CalendarLink
from portal.audit import trail
from portal.deadlines.models import Deadline
from portal.exchange import profiles
from portal.notices import outbox
from portal.refusals import LinkClosed
from portal.workflow.services import service

SUBSCRIBERS = FIRM_USERS | INDIVIDUALS
# Calendar programs refuse a feed much longer than this.
MOST_EVENTS = 1000


@service
def make_link(shows_names: bool = False, *, by: Actor) -> str:
    """Any earlier link stops working."""
    by.require(SUBSCRIBERS)
    key, user = secrets.token_urlsafe(32), User.objects.get(pk=by.user_id or 0)
    terms = {
        "key_digest": links.digest(key),
        "firm_id": by.firm_id,
        "person_id": by.person_id,
        "shows_names": shows_names,
    }
    CalendarLink.objects.update_or_create(user=user, defaults=terms | {"made_at": clock.now()})
    trail.record(user, "calendar_linked", f"{user} made a calendar link", by=by)
    return outbox.link(reverse("calendar-feed", args=[key]))


@service
def end_link(*, by: Actor) -> None:
    by.require(SUBSCRIBERS)
    if CalendarLink.objects.filter(user=by.user_id or 0).delete()[0]:
        trail.record(
            User.objects.get(pk=by.user_id or 0), "calendar_unlinked", f"{by.name} ended their calendar link", by=by
        )


def feed(key: str) -> bytes:
    with scopes_disabled():
        link = (
            CalendarLink.objects.filter(key_digest=links.digest(key), user__role__in=SUBSCRIBERS, user__is_active=True)
            .select_related("user")
            .first()
        )
    if not link or (link.firm_id, link.person_id) != (link.user.firm_id, link.user.person_id):
        raise LinkClosed.because(
            "link_closed", "This calendar link has been ended or replaced. Make a new one under Deadlines."
        )
    calendar = icalendar.Calendar()
    name = f"Deadlines at {profiles.current().name}"
    for field, value in {
        "prodid": "-//Seatbook//Deadlines//EN",
        "version": "2.0",
        "name": name,
        "x-wr-calname": name,
    }.items():
        calendar.add(field, value)
    with scope_of(link.user.actor):
        for deadline in Deadline.ahead()[:MOST_EVENTS]:
            calendar.add_component(_event(deadline, link.shows_names))
    return calendar.to_ical()


def _event(deadline: Deadline, shows_names: bool) -> icalendar.Event:
    event, address = icalendar.Event(), outbox.link(reverse("deadline", args=[deadline.pk]))
    for field, value in {
        "uid": f"deadline-{deadline.pk}@{urlsplit(settings.SITE_URL).hostname}",
        "sequence": deadline.version,
        "dtstamp": clock.now().astimezone(UTC),
        "dtstart": deadline.due_at.astimezone(UTC) if deadline.due_at else deadline.due_on,
        "summary": str(deadline) if shows_names else deadline.title,
        "description": f"{deadline.explanation}\n\n{address}" if shows_names else f"{deadline.citation}\n\n{address}",
        "url": address,
        "class": "CONFIDENTIAL",
        "transp": "TRANSPARENT",
    }.items():
        event.add(field, value)
    return event
