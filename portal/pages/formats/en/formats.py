"""Dates as `portal.wording` writes them, for templates and the admin's lists."""

from zoneinfo import ZoneInfo

from django.conf import settings

from portal import wording

_ZONE = "".join(f"\\{letter}" for letter in wording.us_zone(ZoneInfo(settings.TIME_ZONE))) or "T"

DATE_FORMAT = "M j, Y"
TIME_FORMAT = "g:i A"
DATETIME_FORMAT = f"{DATE_FORMAT}, {TIME_FORMAT} {_ZONE}"
