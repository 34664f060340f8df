from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from membership.agreements import services
from membership.agreements.models import Agreement
from portal.accounts.roles import OVERSEERS, SETTERS, Actor
from portal.pages.forms import Form, TypedField
from portal.staff.actions import list_action
from portal.staff.records import RecordAdmin


class AgreementForm(Form):
    read_by = "Every member and applicant can read this, word for word."
    item = forms.ChoiceField(
        label="Which agreement", choices=lambda: [(key, each.name) for key, each in services.signable().items()]
    )
    text = TypedField(
        services.read_text, widget=forms.Textarea({"rows": 18}), help_text="Leave an empty line between paragraphs."
    )


@admin.register(Agreement)
class AgreementAdmin(RecordAdmin[Agreement]):
    group = "Membership"
    readers = OVERSEERS | SETTERS
    list_display = ["__str__", "published_at", "published_by"]
    list_select_related = ["published_by"]
    ordering = ["item", "-number"]
    body_template = "agreements/text.html"
    has_timeline = False
    empty_text = (
        "No text has been published, so applicants upload their signed agreements. Publish one to have it signed here."
    )

    def detail_context(self, request: HttpRequest, record: Agreement) -> dict[str, Any]:
        return {"agreement": record}

    @list_action(
        "Publish a text",
        SETTERS,
        AgreementForm,
        intro="A version can never be changed. Firms that signed an earlier one are asked to sign this.",
    )
    def publish(self, by: Actor, item: str, text: str) -> str:
        return f"{services.publish(item, text, by=by)} is published."
