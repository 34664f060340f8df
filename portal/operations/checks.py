"""What `seatbook check --deploy` adds to Django's own."""

from typing import Any

from django.conf import settings
from django.core import checks


@checks.register(checks.Tags.security, deploy=True)
def fit_for_production(**_: Any) -> list[checks.CheckMessage]:
    faults = [
        (settings.DEMO, "This is the demo, whose mail is public and whose staff need no second factor."),
        (settings.LOCAL_MAILBOX, "EMAIL_URL is not set, so no mail leaves this machine."),
        (settings.DEFAULT_FROM_EMAIL.rstrip(">").endswith("@localhost"), "SEATBOOK_FROM_EMAIL is not set."),
        (
            settings.LOGGING["formatters"]["json"]["in_full"],
            "At the debug level the log can hold personal data. Set SEATBOOK_LOG_LEVEL to info.",
        ),
    ]
    return [checks.Warning(text, id=f"seatbook.W{n:03}") for n, (found, text) in enumerate(faults, 1) if found]
