"""The ways in which a list is narrowed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import DateTimeField, Q
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from portal import clock
from portal.pages.forms import DateField, Form, LineField


@dataclass(frozen=True)
class Filter:
    field: forms.Field
    # A lookup such as "state", or a function of the rows and the cleaned value. With None, the list reads it itself.
    narrow: str | Callable[[Any, Any], Any] | None = None

    def apply(self, rows: Any, value: Any) -> Any:
        if self.narrow is None or value in (None, "", []):
            return rows
        return rows.filter(Q((self.narrow, value))) if isinstance(self.narrow, str) else self.narrow(rows, value)


@dataclass(frozen=True)
class Tab:
    label: str
    narrow: Q | Callable[[Any], Any] | None = None

    def apply(self, rows: Any) -> Any:
        if self.narrow is None:
            return rows
        return rows.filter(self.narrow) if isinstance(self.narrow, Q) else self.narrow(rows)


class FilterForm(Form):
    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", "The last day is before the first.")


def choice(label: str, choices: Iterable[tuple[Any, Any]], narrow: str | Callable[[Any, Any], Any] | None) -> Filter:
    return Filter(forms.ChoiceField(label=label, choices=[("", "Any"), *choices], required=False), narrow)


class SuggestingInput(forms.TextInput):
    def __init__(self, suggestions: Iterable[str]) -> None:
        super().__init__({"autocomplete": "off"})
        self.suggestions = sorted(set(suggestions) - {""})

    def render(self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, {**(attrs or {}), "list": f"{name}-suggestions"}, renderer)
        options = format_html_join("", '<option value="{}"></option>', ([each] for each in self.suggestions))
        return format_html('{}<datalist id="{}-suggestions">{}</datalist>', box, name, options)


def suggested(label: str, suggestions: Iterable[str], narrow: Callable[[Any, Any], Any]) -> Filter:
    """Free text, for values that may be too many to offer them all."""
    return Filter(LineField(label=label, required=False, widget=SuggestingInput(suggestions)), narrow)


def date_range(label: str, field: str) -> dict[str, Filter]:
    """`since` and `until`, both included. For a time, the days are the exchange's."""
    since, until = (day_field(capfirst(f"{label} {word}".strip())) for word in ("from", "through"))
    return {
        "since": Filter(since, lambda rows, day: on_days(rows, field, day, None)),
        "until": Filter(until, lambda rows, day: on_days(rows, field, None, day)),
    }


def day_field(label: str) -> DateField:
    field = DateField(label=label, required=False)
    field.help_text, field.widget.attrs["placeholder"] = "", "MM/DD/YYYY"
    return field


def on_days(rows: Any, field: str, first: date | None, last: date | None) -> Any:
    """It compares the stored column, so that an index can serve."""
    is_moment = isinstance(rows.query.clone().resolve_ref(field).output_field, DateTimeField)
    bounds = {"gte": first, "lt": last and last + timedelta(days=1)}
    return rows.filter(
        **{f"{field}__{how}": clock.start_of(day) if is_moment else day for how, day in bounds.items() if day}
    )
