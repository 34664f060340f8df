"""A list's columns. Each gives a row's value once, for the page and for an export alike."""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter, itemgetter
from typing import Any

import django_tables2 as tables
from django.db.models import F, Model
from django.db.models.expressions import OrderBy
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeData

from portal import clock, wording

Getter = Callable[[Any], Any]
Loader = Callable[[Sequence[Any]], None]

_UNSEEN = re.compile(r'<span class="unseen">.*?</span>')
_LINE_BREAK = re.compile(r"</?(?:small|div|li|p|br)\b[^<>]*>")
_TAG = re.compile(r"<[^<>]*>")


class Column(tables.Column):
    """`value` is a function of the row, or a dotted path of attributes.

    It gives text, a date, a number, an amount, a bool, None, markup, or a list of those.

    html      What the page shows in place of the value.
    link      The row's address. Without one, or with an empty one, there is no link.
    order     Fields or expressions to sort a queryset by. For a Python list, a key function, or True for the value.
    below     The name of a column in whose cell the page puts this one, to save width. Exports keep them apart.
    shown     False leaves it out until the user chooses it.
    exported  False for links to actions.
    needs     Loads what the column reads, for all of a page's rows at once. It runs only if the column is shown.
    """

    empty_values = ()

    def __init__(
        self,
        label: str,
        value: str | Getter,
        *,
        html: Getter | None = None,
        link: Callable[[Any], str] | None = None,
        order: Any = None,
        below: str = "",
        shown: bool = True,
        exported: bool = True,
        needs: Loader | None = None,
        wraps: bool = True,
    ) -> None:
        # django-tables2 hides an accessor's exceptions as an empty cell, so this one only fetches the row.
        super().__init__(label, "row", orderable=order is not None, visible=shown, exclude_from_export=not exported)
        self.read: Getter = attrgetter(value) if isinstance(value, str) else value
        self.html, self.url, self.sorting, self.needs, self.wraps = html, link, order, needs, wraps
        self.below = below

    def render(self, value: Any) -> str:
        shown = self.html(value) if self.html else for_page(self.read(value))
        url = self.url(value) if self.url and shown else ""
        return format_html('<a href="{}">{}</a>', url, shown) if url else shown

    def ordering(self, model: type[Model], is_descending: bool) -> list[OrderBy]:
        """Rows without a value come last either way. Where there are none, saying so would rule out an index."""
        filled = {field.name for field in model._meta.fields if not field.null}
        return [
            OrderBy(F(part), is_descending, nulls_last=part not in filled or None)
            if isinstance(part, str)
            else OrderBy(part, is_descending, nulls_last=True)
            for part in (self.sorting if isinstance(self.sorting, list | tuple) else [self.sorting])
        ]

    def sort(self, rows: Sequence[Any], is_descending: bool) -> list[Any]:
        key = self.sorting if callable(self.sorting) else lambda row: for_export(self.read(row))
        keyed = [(found.casefold() if isinstance(found := key(row), str) else found, row) for row in rows]
        known = sorted((each for each in keyed if each[0] not in (None, "")), key=itemgetter(0), reverse=is_descending)
        return [row for _, row in known] + [row for found, row in keyed if found in (None, "")]


def rendered(template: str, name: str) -> Getter:
    """A cell drawn by a template that other pages share, which knows the row by this name."""
    return lambda row: render_to_string(template, {name: row})


def with_note(text: Any, note: Any) -> str:
    """A cell with a second, smaller line."""
    return format_html("{}<small>{}</small>", for_page(text), for_page(note)) if note else for_page(text)


def for_page(value: Any) -> str:
    if isinstance(value, list):
        return format_html_join("", "<div>{}</div>", ([for_page(each)] for each in value))
    if isinstance(value, datetime):
        day, _, time = wording.moment(clock.local(value)).rpartition(", ")
        return format_html('<span class="whole">{},</span> <span class="whole">{}</span>', day, time)
    if isinstance(value, date):
        return format_html('<span class="whole">{}</span>', wording.day(value))
    if isinstance(value, Decimal):
        return wording.money(value)
    return str(for_export(value)) if isinstance(value, bool) else "" if value is None else str(value)


def for_export(value: Any) -> Any:
    """Dates, numbers and amounts stay what they are. A time is the exchange's, and markup becomes its text."""
    if value is None:
        return ""
    if isinstance(value, SafeData):  # what users typed is escaped in it, so every bracket is ours
        lines = (_TAG.sub("", line) for line in _LINE_BREAK.split(_UNSEEN.sub("", str(value))))
        return html.unescape(_joined(" ".join(line.split()) for line in lines if line.strip()))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, list):
        return _joined(str(for_export(each)) for each in value)
    if isinstance(value, datetime):
        return clock.local(value).replace(tzinfo=None, microsecond=0)
    return value if isinstance(value, date | int | float | Decimal) else str(value)


def _joined(lines: Iterable[str]) -> str:
    return "".join(line + (" " if line.endswith(".") else "; ") for line in lines).removesuffix("; ").rstrip()
