"""Template filters and tags, available in every template."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import template
from django.db.models import Choices, Model
from django.middleware.csrf import get_token
from django.urls import resolve, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from portal import clock, next_steps, wording
from portal.accounts.access import rule_of
from portal.pages import citations, keeping, previews
from portal.pages.buttons import DangerousLink
from portal.pages.submitting import new_token
from portal.workflow.models import Workflow

register = template.Library()

_STATES_BY_TONE = {
    "good": """accepted active admitted approved certified complete completed confirmed cured done filed granted
        lifted member met paid resolved reversed signed verified""",
    "waiting": """acting applicant decided hearing_set held information_requested invited issued modified open paused
        pending queued received reported requested running sent started stayed submitted under_review""",
    "bad": """denied excluded expired in_force inactive lapsed late not_met overdue passed refused rejected revoked
        suspended""",
}
TONES = {tone: set(states.split()) for tone, states in _STATES_BY_TONE.items()}


@register.filter
def tag(state: Choices | Workflow | str) -> str:
    """A state, or a record's state, as a colored label."""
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
def field_named(form: Any, name: str) -> Any:
    return form[name]


@register.filter
def moment(value: datetime) -> str:
    return wording.moment(clock.local(value))


@register.filter
def weekday(value: date) -> str:
    return wording.weekday(value)


@register.filter
def cite(text: str) -> str:
    """A citation, or a sentence with citations in it, linked to the rules."""
    return citations.linked(text)


@register.filter
def in_sentence(label: str) -> str:
    return wording.in_sentence(str(label))


@register.filter
def money(amount: Decimal) -> str:
    return wording.money(amount)


@register.filter
def local_day(value: datetime) -> date:
    return clock.local(value).date()


@register.filter
def staff_url(record: Model) -> str:
    return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk])


@register.filter
def any_dangerous(links: Iterable[object]) -> bool:
    return any(isinstance(link, DangerousLink) for link in links)


@register.filter
def button_row(buttons: Iterable[Any], minor: bool) -> dict[str, list[Any]]:
    row = [button for button in buttons if button.action.minor == minor]
    return {
        "ordinary": [button for button in row if not button.action.dangerous],
        "dangerous": [button for button in row if button.action.dangerous],
    }


@register.simple_tag(takes_context=True)
def page_of(context: Any, record: Any) -> str:
    """The record's page for whoever is looking: its admin screen for staff, and its `path` for the others."""
    return staff_url(record) if context["actor"].is_staff else str(record.path)


@register.simple_tag(takes_context=True)
def page_if_open(context: Any, record: Any) -> str:
    """The same, or nothing if the record has no page of its own or the reader's role may not open it."""
    if not hasattr(record, "path"):
        return ""
    path = page_of(context, record)
    rule = rule_of(resolve(path).func)
    return path if isinstance(rule, frozenset) and context["actor"].role in rule else ""


def _preview_field(context: Any) -> SafeString:
    if not getattr(context["request"].user, "is_staff", False):
        return SafeString()
    token = getattr(context.get("previewed"), "token", "")
    return format_html('<input type="hidden" name="{}" value="{}">', previews.FIELD, token)


@register.inclusion_tag("pages/next_steps.html", takes_context=True, name="next_steps")
def who_acts_next(context: Any, record: Model, buttons: bool = True) -> dict[str, Any]:
    """It leaves out the buttons that the page has already, among its `buttons` or `links`."""
    actor, request = context["actor"], context["request"]
    shown = [each.url for each in context.get("buttons") or ()] + [url for _, url in context.get("links") or ()]
    paths = {request.path, *(url.partition("?")[0] for url in shown)}
    steps = [
        (step, step.party.label_for(actor), [each for each in step.buttons if buttons and each.path not in paths])
        for step in next_steps.of(record, actor)
    ]
    return {"steps": steps, "request": request, "automatic": next_steps.AUTOMATIC}


@register.simple_tag(takes_context=True)
def form_guards(context: Any, version: int | str | None = None) -> str:
    """The hidden fields of a form: against forgery, a double click, a sign-out and, given a version, a stale tab."""
    user = context["request"].user
    owner = keeping.owner_token(user) if user.is_authenticated else ""
    return _preview_field(context) + format_html(
        '<input type="hidden" name="csrfmiddlewaretoken" value="{}"><input type="hidden" name="once" value="{}">{}{}',
        get_token(context["request"]),
        new_token(),
        format_html('<input type="hidden" name="version" value="{}">', version) if version else "",
        format_html('<input type="hidden" name="{}" value="{}">', keeping.OWNER, owner) if owner else "",
    )
