"""The hearing as a calendar invitation. A later one replaces the earlier in the reader's calendar."""

from datetime import UTC, timedelta
from email.utils import parseaddr
from urllib.parse import urlsplit

import icalendar
from django.conf import settings

from appeals.cases.models import Appeal, State
from portal import clock
from portal.exchange import profiles
from portal.notices import outbox

# Nothing fixes a hearing's length, but a calendar entry needs one.
LENGTH = timedelta(hours=2)


def invitation(appeal: Appeal) -> outbox.Attachment:
    assert appeal.hearing_at
    is_off = appeal.state == State.WITHDRAWN
    method, starts = "CANCEL" if is_off else "PUBLISH", appeal.hearing_at.astimezone(UTC)
    event = icalendar.Event()
    # No name appears, since calendars are often shared.
    for name, value in {
        "uid": f"{appeal.reference}@{urlsplit(settings.SITE_URL).hostname}",
        "sequence": appeal.hearing_sequence + is_off,
        "dtstamp": clock.now().astimezone(UTC),
        "dtstart": starts,
        "dtend": starts + LENGTH,
        "summary": f"Hearing of {appeal.reference}, {profiles.current().name}",
        "location": appeal.hearing_place,
        "url": outbox.link(appeal.path),
        "organizer": f"mailto:{parseaddr(settings.DEFAULT_FROM_EMAIL)[1]}",
        "status": "CANCELLED" if is_off else "CONFIRMED",
        "class": "CONFIDENTIAL",
    }.items():
        event.add(name, value)
    calendar = icalendar.Calendar()
    for name, value in {"prodid": "-//Seatbook//Hearings//EN", "version": "2.0", "method": method}.items():
        calendar.add(name, value)
    calendar.add_component(event)
    return outbox.Attachment(f"hearing-{appeal.reference}.ics", calendar.to_ical(), "text/calendar")
