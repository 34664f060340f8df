"""Template filters and tags, available in every template."""

from datetime import date, datetime
from typing import Any

from django import template
from django.db.models import Choices, Model
from django.middleware.csrf import get_token
from django.urls import reverse
from django.utils.html import format_html

from portal import clock, wording
from portal.pages.submitting import new_token
from portal.workflow.models import Workflow

register = template.Library()

TONES = {
    "good": {"active", "approved", "accepted", "member", "met", "verified", "complete", "granted", "signed"},
    "waiting": {
        "acting",
        "pending",
        "submitted",
        "reported",
        "information_requested",
        "applicant",
        "open",
        "started",
        "requested",
        "sent",
    },
    "bad": {
        "denied",
        "expired",
        "lapsed",
        "passed",
        "rejected",
        "in_force",
        "not_met",
        "inactive",
        "suspended",
        "refused",
        "revoked",
    },
}


@register.filter
def tag(state: Choices | Workflow | str) -> str:
    """A state, or a record's state, as a coloured label."""
    if isinstance(state, Workflow):
        value, label = state.state, state.state_label
    else:
        value, label = str(state), getattr(state, "label", None) or str(state).capitalize()
    tone = next((tone for tone, states in TONES.items() if value in states), "")
    return format_html('<span class="tag {}">{}</span>', tone, label)


@register.filter
def yes_no(answer: bool) -> str:
    return format_html('<span class="tag {}">{}</span>', *(("good", "Yes") if answer else ("", "No")))


@register.filter
def moment(value: datetime) -> str:
    return wording.moment(clock.local(value))


@register.filter
def local_day(value: datetime) -> date:
    return clock.local(value).date()


@register.filter
def staff_url(record: Model) -> str:
    return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk])


@register.simple_tag(takes_context=True)
def form_guards(context: Any, version: int | str | None = None) -> str:
    """The hidden fields of a form: against forgery, a double click and, given a version, a stale tab."""
    return format_html(
        '<input type="hidden" name="csrfmiddlewaretoken" value="{}"><input type="hidden" name="once" value="{}">{}',
        get_token(context["request"]),
        new_token(),
        format_html('<input type="hidden" name="version" value="{}">', version) if version else "",
    )
