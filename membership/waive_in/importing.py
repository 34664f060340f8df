"""The predecessor's subscribers as an upload, with the mapping screen in front of its service."""

from datetime import date

from django.core.files.base import ContentFile
from django.urls import reverse

from membership.waive_in import services
from membership.waive_in.models import Window
from portal import wording
from portal.accounts.roles import SETTERS, Actor
from portal.pages.submitting import Done
from portal.tables.options import Options
from registration.batches import importers
from registration.batches.importers import File, Importer


def _load_subscribers(file: File, options: Options, by: Actor) -> Done:
    approved_on, content = date.fromisoformat(file.answers["approved_on"]), ContentFile(file.content, "subscribers")
    window = services.set_window(approved_on, file.answers["predecessor"], content, options=options, by=by)
    return Done(reverse("admin:waive_in_window_changelist"), confirmation(window))


def confirmation(window: Window) -> str:
    return f"{window}. The last day to apply is {wording.day(window.count.due_on)}."


SUBSCRIBERS = importers.register(
    Importer(
        "subscribers",
        "The predecessor's subscribers",
        SETTERS,
        lambda _: [services.SUBSCRIBER],
        _load_subscribers,
        "Set up waive-in",
    )
)
