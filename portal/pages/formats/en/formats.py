"""Dates as `portal.wording` writes them, for templates and the admin's lists."""

DATE_FORMAT = "j F Y"
DATETIME_FORMAT = "j F Y, H:i T"
