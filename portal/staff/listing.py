"""An admin screen's list, made from its declaration. Every one filters by date, firm and status, and exports."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.contrib.admin.utils import label_for_field, lookup_field
from django.db.models import DateField, OuterRef, Q, QuerySet, Subquery, prefetch_related_objects
from django.http import HttpRequest, QueryDict
from django.utils.text import capfirst, slugify

from portal import extension_points
from portal.accounts.models import Firm
from portal.audit import trail
from portal.audit.models import Event
from portal.lists.bulk import BulkAction
from portal.lists.columns import Column
from portal.lists.filters import Filter, FilterForm, Tab, choice, date_range
from portal.lists.listing import Listing
from portal.pages.forms import LineField
from portal.pages.tags import staff_url
from portal.staff import counting, searching

# The day of a record's first event, for one that has no date of its own.
FIRST_EVENT = "first_recorded"
SORTED_AS = {"firm": "firm__name", "association": ["association__last_name", "association__first_name"]}


class ScreenListing(Listing):
    def __init__(self, request: HttpRequest, screen: Any) -> None:
        super().__init__(request)
        self.screen, self.title, self.empty_text = screen, screen.title, screen.empty_text
        self.per_page, self.most_counted = screen.list_per_page, counting.MOST_COUNTED
        self.search_hint = (screen.search_help_text or "A name or a number") if screen.search_fields else ""
        self.fields = {field.name: field for field in screen.opts.fields}
        self.chooser: Any = next((each for each in screen.list_filter if not isinstance(each, str)), None)
        self.tab_parameter = getattr(self.chooser, "parameter_name", "show")

    @cached_property
    def query(self) -> QueryDict:
        """A filter saved with release 1 gives its order as `o`, a column's place counted from 0."""
        query = super().query
        if old := re.match(r"(-?)(\d{1,2})\b", query.get("o", "")):
            del query["o"]
            for name in self.screen.list_display[int(old[2]) :][:1]:
                query.setdefault("sort", old[1] + self._key(name))
        return query

    @cached_property
    def form(self) -> FilterForm:
        """A filter that the list lacks is refused. Passed over, it would leave more rows than were asked for."""
        form = super().form
        if unknown := sorted(self.query.keys() - {"q", "sort", "columns", self.tab_parameter, *self.all_filters}):
            form.is_valid()
            form.add_error(None, f"This list has no filter “{unknown[0][:50]}”.")
        return form

    def rows(self) -> QuerySet[Any]:
        rows, joined = self.screen.get_queryset(self.request), self.screen.list_select_related
        if not rows.query.select_related:
            shown = [name for name in self.screen.list_display if name in self.fields and self.fields[name].is_relation]
            rows = rows.select_related(*joined or shown) if joined or shown else rows
        if FIRST_EVENT in self.dates:
            events = Event._base_manager.filter(subject_type=trail.type_of(rows.model), subject_id=OuterRef("pk"))
            rows = rows.alias(**{FIRST_EVENT: Subquery(events.order_by("pk").values("effective_on")[:1])})
        return rows.order_by(*self.screen.get_ordering(self.request) or rows.query.order_by)

    def search(self, rows: QuerySet[Any], text: str) -> Any:
        return self.screen.get_search_results(self.request, rows, text)[0]

    @property
    def is_sparse(self) -> bool:
        return bool(self.text and searching.words_of(self.screen.model))

    def actions(self) -> dict[str, BulkAction]:
        return dict(self.screen.bulk_actions)

    def tabs(self) -> dict[str, Tab]:
        if not self.chooser:
            return {}

        def chosen(key: str) -> Any:
            return self.chooser(self.request, {self.tab_parameter: [key]}, self.screen.model, self.screen)

        def narrowing(key: str) -> Callable[[Any], Any]:
            return lambda rows: chosen(key).queryset(self.request, rows)

        return {"": Tab("All")} | {key: Tab(label, narrowing(key)) for key, label in chosen("").lookup_choices}

    # Filters

    def filters(self) -> dict[str, Filter]:
        found = self._date_filters()
        if self.firm_path:
            found["firm"] = firm_filter(self.screen.of_firms)
        if (state := self.fields.get("state")) and state.choices:
            found["state__exact"] = choice("Status", state.flatchoices, self.screen.in_status)
        for name in self.screen.list_filter:
            if isinstance(name, str) and name != "state":
                found[f"{name}__exact"] = choice(self._label(name), self.fields[name].flatchoices, name)
        return found

    @cached_property
    def dates(self) -> dict[str, str]:
        """The dates that a range can be on, the usual one first."""
        dated = [name for name, field in self.fields.items() if isinstance(field, DateField)]
        always = [name for name in dated if not self.fields[name].null and name != "date_of_birth"]
        named = [name for name in (*self.screen.list_display, *always[:1], "decided_on", "closed_on") if name in dated]
        names = self.screen.date_fields or sorted(named, key=lambda name: name not in always)
        found = {name: re.sub(r" (on|at)$", "", self._label(name)) for name in names}
        return found if always or len(found) > 1 else {FIRST_EVENT: "Recorded"} | found

    def _date_filters(self) -> dict[str, Filter]:
        usual, *others = self.dates
        name = asked if (asked := self.query.get("dated", "")) in others else usual
        if not others:
            return date_range(self.dates[name], name)
        choices = [("", self.dates[usual]), *((each, self.dates[each]) for each in others)]
        which = Filter(forms.ChoiceField(label="Date", choices=choices, required=False))
        return {"dated": which} | date_range("", name)

    @property
    def firm_path(self) -> str:
        return str(self.screen.firm_field or "firm" * ("firm" in self.fields))

    # Columns

    def columns(self) -> dict[str, Column]:
        found = {self._key(name): self._column(name) for name in self.screen.list_display}
        next(iter(found.values())).url = staff_url
        of_cases = [each for each in extension_points.case_columns.send(self.screen.model) if each]
        if "person" in self.fields:
            found["person"] = _crd_column("Individual CRD", "person", shown="person" in found or bool(of_cases))
        if self.firm_path and "crd" not in found:
            found["firm_crd"] = _crd_column("Firm CRD", self.firm_path, shown=bool(of_cases) and "person" not in found)
        for each in of_cases:
            found |= each
        for name in [name for name in self.dates if name in self.fields and name not in found]:
            found[name] = Column(self._label(name), name, order=name, shown=False)
        return found

    def _label(self, name: Any) -> str:
        return capfirst(str(label_for_field(name, self.screen.model, self.screen)))

    def _key(self, name: Any) -> str:
        return "record" if name == "__str__" else name if isinstance(name, str) else slugify(self._label(name))

    def _column(self, name: Any) -> Column:
        if field := self.fields.get(name):
            order = SORTED_AS.get(name) if field.is_relation else name
        else:
            source = name if callable(name) else getattr(self.screen, name, None)
            order = getattr(source, "admin_order_field", None)
            order = order or ("state" if name in ("status", "standing") and "state" in self.fields else None)
        labels = dict(field.flatchoices) if field else {}

        def read(record: Any) -> Any:
            value = getattr(record, name) if field else lookup_field(name, record, self.screen)[2]
            return labels.get(value, value) if labels else value

        return Column(self._label(name), read, order=order, wraps=name != "reference")


def _crd_column(label: str, path: str, shown: bool) -> Column:
    def holder(record: Any) -> Any:
        for name in path.split("__"):
            record = record and getattr(record, name)
        return record

    def number(record: Any) -> int | str | None:
        found = holder(record)
        return found and (capfirst(str(found)) if getattr(found, "is_provisional", False) else found.crd)

    def needs(records: Sequence[Any]) -> None:
        prefetch_related_objects(list(records), path)

    return Column(label, number, order=f"{path}__crd", shown=shown, needs=needs)


def firm_filter(of_firms: Callable[[list[int]], Q] = lambda keys: Q(firm__in=keys)) -> Filter:
    field = LineField(label="Firm", required=False)
    field.widget.attrs["placeholder"] = "Name or CRD number"
    return Filter(field, lambda rows, text: rows.filter(of_firms(firms_named(text))))


def firms_named(text: str) -> list[int]:
    """Whatever the reader's scope: the list's own rows are what it limits."""
    is_number = text.isdecimal() and len(text) < 10
    match = Q(crd=int(text)) if is_number else searching.by_words(Firm, ["name"], text)
    return list(Firm._base_manager.filter(match).values_list("pk", flat=True))
