from typing import Any

from django import forms
from django.contrib import admin

from membership.sec_list import importing, reading
from membership.sec_list.models import Edition
from portal.accounts.roles import OVERSEERS, SETTERS, Actor
from portal.pages.forms import DateField, FileField, Form
from portal.pages.submitting import Done
from portal.staff.actions import list_action
from portal.staff.records import RecordAdmin
from portal.tables import faults
from portal.tables.options import Options
from registration.batches import uploads
from registration.batches.importers import File


class ListForm(Form):
    file = FileField(help_text="The text file of active broker-dealers, just as the SEC publishes it.")
    as_of = DateField(label="The list's date", required=False, help_text="Reviewers see it beside each match.")
    is_whole = forms.BooleanField(
        label="Load it even if it looks cut short, or is older than the list in use", required=False
    )
    hidden_rows = forms.ChoiceField(
        label="If it is a workbook that hides rows",
        choices=[("", "Tell me"), ("skip", "Skip them"), ("include", "Include them")],
        required=False,
    )


@admin.register(Edition)
class EditionAdmin(RecordAdmin[Edition]):
    group = "Membership"
    readers = OVERSEERS | SETTERS
    list_display = ["__str__", "size", "loaded_at", "loaded_by"]
    ordering = ["-pk"]
    facts = ["size", "loaded_at", "loaded_by", "sha256"]
    has_timeline = False
    empty_text = "Load the SEC's list, and applicants can fill out their form from it."

    @list_action(
        "Load the SEC's list",
        SETTERS,
        ListForm,
        intro="It replaces the list in use. A member that is not on it raises a task.",
    )
    def load(self, by: Actor, **fields: Any) -> str | Done:
        file, as_of = fields["file"], fields.get("as_of")
        faults.require_size(file.size)
        answers = {
            "as_of": as_of and as_of.isoformat(),
            "is_whole": bool(fields.get("is_whole")),
            "back": self.home_url,
        }
        sent, options = File(file.name, file.read(), answers), Options(hidden_rows=fields.get("hidden_rows", ""))
        if reading.has_headings(sent.content):
            return uploads.begin(importing.LIST, sent, options, by=by)
        return importing.LIST.load(sent, options, by)
