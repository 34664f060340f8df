from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.urls import URLPattern, path, reverse

from portal.accounts.access import actor_of, allow
from portal.audit.models import Event
from portal.auditing import export
from portal.pages import keeping
from portal.pages.forms import DateField, Form
from portal.refusals import Refusal
from portal.staff.actions import Action
from portal.staff.listing import ScreenListing
from portal.staff.records import Button, RecordAdmin

EXPORT = Action("Export the trail", export.EXPORTERS, Form, on_record=False, main=True)


class ExportForm(Form):
    since = DateField(label="First day", required=False)
    until = DateField(label="Last day", required=False)
    kind = forms.ChoiceField(
        label="Format",
        choices=[
            ("jsonl", "JSON Lines: every field, with seals that can be checked"),
            ("csv", "CSV: for a spreadsheet"),
        ],
        initial="jsonl",
        widget=forms.RadioSelect,
    )


@admin.register(Event)
class EventAdmin(RecordAdmin[Event]):
    group = "Oversight"
    list_display = ["summary", "firm", "person", "actor_name", "recorded_at", "citation"]
    list_select_related = ["firm", "person"]
    number_search_fields = ["person__crd", "person__merged_into__crd", "firm__crd"]
    search_fields = ["summary", "actor_name"]
    search_help_text = "A CRD number, a name or words from the event"
    ordering = ["-pk"]
    facts = ["actor_name", "recorded_at", "effective_on", "firm", "person", "citation", "note", "position", "digest"]
    has_timeline = False

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        """Within a range of days, the order of the index that finds them."""
        return ["-recorded_at", "-pk"] if request.GET.get("since") or request.GET.get("until") else ["-pk"]

    def get_urls(self) -> list[URLPattern]:
        return [
            path("export/", allow(EXPORT.roles)(partial(self.export_view)), name="export-audit"),
            *super().get_urls(),
        ]

    def list_context(self, request: HttpRequest) -> dict[str, list[Button]]:
        offered = EXPORT.is_offered(None, actor_of(request))
        url = f"{reverse('admin:export-audit')}?{ScreenListing(request, self).query.urlencode()}".removesuffix("?")
        return {"buttons": [Button(EXPORT, url)] if offered else []}

    def export_view(self, request: HttpRequest) -> HttpResponseBase:
        """The address carries the list's search and filters."""
        listing = ScreenListing(request, self)
        if not listing.form.is_valid():
            return self.list_view(request)
        form, selection = keeping.form_for(request, ExportForm, initial=listing.asked), None
        asked = {"Search": listing.text, "Firm": listing.asked["firm"]}
        if any(asked.values()):
            events = listing.all_filters["firm"].apply(listing.source, asked["Firm"])
            narrowed_by = "; ".join(f"{label}: {value}" for label, value in asked.items() if value)
            selection = export.Selection(listing.search(events, listing.text) if listing.text else events, narrowed_by)
        if form.is_valid():
            try:
                return export.response(**form.cleaned_data, by=actor_of(request), selection=selection)
            except Refusal as refusal:
                form.add_refusal(refusal)
        scope = (
            f"Only the events that match. {selection.description}."
            if selection
            else "With no dates, you get all of it."
        )
        context = {
            "form": form,
            "title": EXPORT.label,
            "intro": f"{scope} The export is itself recorded.",
            "button": "Download",
            "back": f"{self.list_url}?{listing.query.urlencode()}",
        }
        return render(request, "pages/form.html", context, status=400 if form.errors else 200)
