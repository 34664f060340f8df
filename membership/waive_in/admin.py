from typing import Any

from django.contrib import admin

from membership.waive_in import importing, services
from membership.waive_in.forms import WindowForm
from membership.waive_in.models import Window
from portal.accounts.roles import OVERSEERS, SETTERS, Actor
from portal.pages.submitting import Done
from portal.staff.actions import list_action
from portal.staff.records import RecordAdmin
from portal.tables import faults
from registration.batches import uploads
from registration.batches.importers import File


def _as_they_stand(_: None) -> dict[str, Any]:
    return {"initial": Window.objects.order_by("pk").values("approved_on", "predecessor").last()}


@admin.register(Window)
class WindowAdmin(RecordAdmin[Window]):
    group = "Membership"
    readers = OVERSEERS | SETTERS
    list_display = ["__str__", "predecessor", "set_at"]
    ordering = ["-pk"]
    body_template = "waive_in/window.html"
    has_timeline = False
    empty_text = "No approval date is set, so no firm is offered waive-in."

    @list_action(
        "Set up waive-in", SETTERS, WindowForm, form_options=_as_they_stand, intro="The latest settings stand."
    )
    def set_window(self, by: Actor, **fields: Any) -> str | Done:
        approved_on, predecessor, file = fields["approved_on"], fields["predecessor"], fields.get("file")
        if not file:
            return importing.confirmation(services.set_window(approved_on, predecessor, by=by))
        faults.require_size(file.size)
        answers = {"approved_on": approved_on.isoformat(), "predecessor": predecessor, "back": self.home_url}
        return uploads.begin(importing.SUBSCRIBERS, File(file.name, file.read(), answers), by=by)
