"""The exchange's waive-in settings."""

from collections.abc import Sequence
from datetime import date

from django.core.files import File

from membership.extension_points import waive_in_changed
from membership.waive_in.models import Window
from portal import clock
from portal.accounts.roles import SETTERS, Actor
from portal.audit import trail
from portal.tables import reading
from portal.tables.columns import Column, crd
from portal.tables.options import NONE, Options
from portal.workflow.services import service

SUBSCRIBER = Column("firm_crd", crd, ["CRD", "CRD number"])


@service
def set_window(
    approved_on: date,
    predecessor: str,
    file: "File[bytes] | None" = None,
    subscribers: Sequence[int] | None = None,
    *,
    options: Options = NONE,
    by: Actor,
) -> Window:
    """With neither a file nor numbers, the subscribers stay as they are."""
    by.require(SETTERS)
    if file:
        table = reading.read(file.read(), [SUBSCRIBER], options)
        table.raise_faults()
        subscribers = [*(subscribers or ()), *(row["firm_crd"] for row in table.rows)]
    elif subscribers is None:
        subscribers = last.subscribers if (last := Window.current()) else []
    window = Window.objects.create(
        approved_on=approved_on,
        predecessor=predecessor,
        subscribers=sorted(set(subscribers)),
        set_by_id=by.user_id,
        set_at=clock.now(),
    )
    trail.record(window, "set", str(window), by=by, citation=clock.book().cite("waive_in"))
    waive_in_changed.send()
    return window
