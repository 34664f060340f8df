"""The list that every page of firms and staff uses: search, filters, columns, sorting, selection and export.

All of its state is in the address, so a view can be saved, and an export is the same address with `export` added.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.utils.text import slugify
from django_tables2.columns import BoundColumn
from django_tables2.rows import BoundRow

from portal.accounts.access import actor_of
from portal.lists import exporting
from portal.lists.bulk import BulkAction
from portal.lists.columns import Column, for_export
from portal.lists.filters import Filter, FilterForm, Tab
from portal.lists.rows import Rows
from portal.pages.submitting import Done, form_page
from portal.refusals import Conflict, Invalid, TooLarge

# What asks for something to be done once, and so is no part of a view.
PASSING = ("page", "p", "export", "action", "selected", "remember")
EVERY = "all"
A_YEAR = 365 * 24 * 3600


@dataclass(frozen=True)
class Page:
    number: int
    records: Sequence[Any]
    # No more than `Listing.most_counted` past the page's start.
    total: int
    has_more_than_counted: bool
    has_next: bool


class Listing:
    """Override `rows` and `columns`, and any of `tabs`, `filters`, `search`, `load` and `actions`."""

    title = ""
    # With none, there is no search box.
    search_hint = ""
    empty_text = "Nothing here yet."
    per_page = 50
    # It counts no further, so that a page costs the same at any size.
    most_counted = 1000
    form_class: type[FilterForm] = FilterForm
    # Checkboxes also for a role that has no action, to export the selected rows.
    always_selects = False
    tab_parameter = "show"
    # The column that the rows are in the order of, unless the user picks another.
    sorted_by = ""
    # For a report, whose filters are its question.
    opens_filters = False

    def __init__(self, request: HttpRequest) -> None:
        self.request, self.actor = request, actor_of(request)

    def rows(self) -> Any:
        """A queryset in the caller's scope, or a Python list, in its usual order."""
        raise NotImplementedError

    def columns(self) -> dict[str, Column]:
        """The first one names the row, and is always shown."""
        raise NotImplementedError

    def tabs(self) -> dict[str, Tab]:
        """The list opens on the first."""
        return {}

    def filters(self) -> dict[str, Filter]:
        return {}

    def search(self, rows: Any, text: str) -> Any:
        raise NotImplementedError

    def load(self, records: Sequence[Any]) -> Sequence[Any]:
        """What the columns get for some records, in a fixed number of queries."""
        return records

    def actions(self) -> dict[str, BulkAction]:
        """With any, each row has a checkbox, and needs a `pk`."""
        return {}

    @property
    def is_sparse(self) -> bool:
        """Whether few rows of a large table match, so that they are better found first and sorted after."""
        return False

    # What was asked for

    @cached_property
    def query(self) -> QueryDict:
        query = self.request.GET.copy()
        for name in [name for name in query if name in PASSING or not any(query.getlist(name))]:
            del query[name]
        return query

    @cached_property
    def text(self) -> str:
        return self.query.get("q", "").replace("\x00", "").strip() if self.search_hint else ""

    @property
    def words(self) -> list[str]:
        return self.text.replace(",", " ").split()[:10]

    @cached_property
    def all_tabs(self) -> dict[str, Tab]:
        return self.tabs()

    @property
    def tab(self) -> str:
        asked = self.query.get(self.tab_parameter, "")
        return asked if asked in self.all_tabs else next(iter(self.all_tabs), "")

    @cached_property
    def all_filters(self) -> dict[str, Filter]:
        return self.filters()

    @cached_property
    def form(self) -> FilterForm:
        form = self.form_class(self.query)
        form.fields.update({name: copy.deepcopy(each.field) for name, each in self.all_filters.items()})
        return form

    @property
    def asked(self) -> dict[str, Any]:
        """The filters' cleaned values."""
        self.form.is_valid()
        return self.form.cleaned_data

    @cached_property
    def applied(self) -> list[str]:
        """The search and the filters in use, in words."""
        found = [f"Search: {self.text}"] if self.text else []
        for name, value in self.asked.items():
            if value not in (None, "", []):
                field = self.form.fields[name]
                labels = {str(key): label for key, label in getattr(field, "choices", ())}
                found.append(f"{field.label}: {labels.get(str(value)) or field.prepare_value(value)}")
        return found

    @cached_property
    def offered_actions(self) -> dict[str, BulkAction]:
        return {name: each for name, each in self.actions().items() if self.actor.role in each.roles}

    # The table

    @cached_property
    def source(self) -> Any:
        return self.rows()

    def matching(self) -> Any:
        rows = self.all_tabs[self.tab].apply(self.source) if self.all_tabs else self.source
        for name, each in self.all_filters.items():
            rows = each.apply(rows, self.asked[name])
        return self.search(rows, self.text) if self.text else rows

    @cached_property
    def all_columns(self) -> dict[str, Column]:
        return {name: copy.copy(column) for name, column in self.columns().items()}

    @cached_property
    def table(self) -> tables.Table:
        columns = self.all_columns
        chosen = self.query.getlist("columns") or self.request.COOKIES.get(self._cookie, "").split(".")
        if EVERY in chosen or columns.keys() & chosen:
            for place, (name, column) in enumerate(columns.items()):
                column.visible = not place or name in chosen or EVERY in chosen
        asked = self.query.get("sort", "")
        is_known = asked in dict(self.sort_choices)
        rows = Rows(self.matching(), self._fetch, self.is_sparse)
        order = [asked] if is_known else [self.sorted_by] if self.sorted_by else []
        return tables.Table(rows, extra_columns=columns.items(), order_by=order)

    @cached_property
    def page(self) -> Page:
        asked = self.request.GET.get("page") or self.request.GET.get("p") or ""
        number = max(int(asked), 1) if asked.isdecimal() and len(asked) < 7 else 1
        most = max(self.most_counted, self.per_page) + 1
        keys = self.table.data.keys((number - 1) * self.per_page, most)
        if number > 1 and not keys:
            number, keys = 1, self.table.data.keys(0, most)
        total = (number - 1) * self.per_page + min(len(keys), most - 1)
        return Page(number, self._fetch(keys[: self.per_page]), total, len(keys) == most, len(keys) > self.per_page)

    @cached_property
    def headings(self) -> list[list[BoundColumn]]:
        """For each column of the page, what it holds from top to bottom."""
        shown = {each.name: each for each in self.table.columns}
        return [
            [each, *(other for other in shown.values() if other.column.below == name)]
            for name, each in shown.items()
            if each.column.below not in shown
        ]

    @property
    def lines(self) -> list[tuple[Any, str, list[list[tuple[BoundColumn, str]]]]]:
        def cells(row: BoundRow) -> list[list[tuple[BoundColumn, str]]]:
            return [[(each, row.get_cell(each.name)) for each in group] for group in self.headings]

        return [(each, self.name_of(each), cells(BoundRow({"row": each}, self.table))) for each in self.page.records]

    @property
    def has_hidden_columns(self) -> bool:
        return any(not each.visible for each in self.table.columns.iterall())

    def name_of(self, record: Any) -> str:
        return str(for_export(self.table.columns[0].column.read(record)))

    def _fetch(self, keys: Sequence[Any]) -> Sequence[Any]:
        if not keys:
            return []
        if isinstance(self.source, QuerySet):
            found = self.source.order_by().in_bulk(keys)
            keys = [found[key] for key in keys if key in found]
        records = self.load(keys)
        for needs in dict.fromkeys(each.column.needs for each in self.table.columns if each.column.needs):
            needs(records)
        return records

    @property
    def _cookie(self) -> str:
        return f"columns-{slugify(self.title)}"

    # The page's links and forms

    def _with(self, *dropped: str, **changed: str) -> str:
        query = self.query.copy()
        for name in (*dropped, *changed):
            query.pop(name, None)
        query.update({name: value for name, value in changed.items() if value})
        return f"{self.request.path}?{query.urlencode()}".removesuffix("?")

    @property
    def url(self) -> str:
        return self._with()

    @property
    def cleared_url(self) -> str:
        return self._with("q", *self.all_filters)

    @property
    def widest_url(self) -> str:
        return self._with("q", *self.all_filters, **{self.tab_parameter: EVERY if EVERY in self.all_tabs else ""})

    @property
    def is_narrowed(self) -> bool:
        return bool(self.applied) or self.tab not in (next(iter(self.all_tabs), ""), EVERY)

    @property
    def tab_links(self) -> list[tuple[str, str, bool]]:
        return [(x.label, self._with(**{self.tab_parameter: key}), key == self.tab) for key, x in self.all_tabs.items()]

    @property
    def kept(self) -> list[tuple[str, str]]:
        return [(name, value) for name, values in self.query.lists() for value in values]

    @property
    def kept_by_search(self) -> list[tuple[str, str]]:
        return [(name, value) for name, value in self.kept if name not in ("q", "sort", *self.all_filters)]

    @property
    def sort_choices(self) -> list[tuple[str, str]]:
        ways = {"": "", "-": ", descending"}
        sortable = [(name, each.verbose_name) for name, each in self.all_columns.items() if each.orderable]
        return [(sign + name, label + way) for name, label in sortable for sign, way in ways.items()]

    # Answers

    def response(self, template: str, context: dict[str, Any] | None = None) -> HttpResponseBase:
        """The page, whose template includes lists/list.html, or else the export or the action that was asked for."""
        asked, context = self.request.GET, {"list": self, **(context or {})}
        if not self.form.is_valid():
            return render(self.request, template, context, status=400)
        try:
            if asked.get("export") in exporting.FORMATS:
                return self._export(asked["export"], None)
            if (action := asked.get("action", "")) in exporting.FORMATS:
                return self._export(action, self._selected(exporting.MOST_ROWS[action]))
            if action in self.actions():
                return self._act(self.actions()[action])
        except (Invalid, TooLarge) as refusal:
            messages.error(self.request, " ".join(map(str, refusal.problems)))
            return redirect(self.url)
        if "remember" in asked:
            return self._remember_columns()
        # Worked out here, since a template would pass over some errors in silence.
        return render(self.request, template, context | {"page": self.page, "lines": self.lines})

    def _remember_columns(self) -> HttpResponse:
        """In this browser, for the next time that the list is opened with no columns named."""
        if self.request.GET["remember"] == "reset":
            self.query.pop("columns", None)
        response = redirect(self.url)
        names = ".".join(name for name in self.query.getlist("columns") if name in self.all_columns)
        options: dict[str, Any] = {"secure": self.request.is_secure(), "httponly": True, "samesite": "Lax"}
        response.set_cookie(self._cookie, names, A_YEAR if names else 0, path=self.request.path, **options)
        return response

    def _export(self, kind: str, keys: list[Any] | None) -> HttpResponseBase:
        is_selection, most = keys is not None, exporting.MOST_ROWS[kind]
        keys = self.table.data.keys(0, most + 1) if keys is None else keys
        if len(keys) > most:
            limit = f"An export as {exporting.FORMATS[kind]} holds at most {most:,} rows."
            raise TooLarge.because("too_many", f"{limit} Narrow the list, and export it in parts.")
        columns = [each.column for each in self.table.columns if not each.column.exclude_from_export]
        response = exporting.response(self.title, kind, columns, self.table.data.records(keys))
        tab = [f"Showing: {self.all_tabs[self.tab].label}"] if self.all_tabs else []
        how = [*tab, *self.applied, *["Selected rows"] * is_selection]
        how.append(f"Columns: {', '.join(each.verbose_name for each in columns)}")
        exporting.log(self.title, kind, len(keys), "\n".join(how), by=self.actor)
        return response

    def _selected(self, most: int) -> list[Any]:
        asked = self.request.GET.getlist("selected")
        keys = self.table.data.keys(0, most + 1) if EVERY in asked else self._among(asked)
        if not keys:
            raise Invalid.because("required", "Check at least one row first.")
        if len(keys) > most:
            raise TooLarge.because("too_many", f"This takes at most {most:,} rows at a time. Narrow the list first.")
        return keys

    def _among(self, asked: Sequence[str]) -> list[Any]:
        """Those of the keys that the list holds, in its order."""
        wanted, rows = {int(each) for each in asked if each.isdecimal() and len(each) < 19}, self.table.data.data
        rows = rows.filter(pk__in=wanted) if isinstance(rows, QuerySet) else [x for x in rows if x.pk in wanted]
        return Rows(rows, self._fetch, is_sparse=False).keys(0, len(wanted))

    def _act(self, action: BulkAction) -> HttpResponse:
        self.actor.require(action.roles)
        # What is confirmed is the rows that the page named, not those that match by now.
        confirmed = self.request.POST.get("confirmed", "").split()[: action.most]
        keys = self._among(confirmed) if self.request.method == "POST" else self._selected(action.most)
        records = list(self.table.data.records(keys))
        if action.needs:
            action.needs(records)
        judged = [(record, action.skips(record)) for record in records]
        taken = [record for record, why in judged if not why]

        def act(**fields: Any) -> Done:
            if not taken or len(taken) != len(set(confirmed)):
                raise Conflict.because("stale", "Some rows have changed since, so nothing was done. Check them again.")
            done = action.run(taken, by=self.actor, **fields)
            return done if isinstance(done, Done) else Done(self.url, done)

        return form_page(
            self.request,
            action.form,
            act,
            template="lists/confirm.html",
            title=action.label,
            intro=action.intro,
            button=action.label,
            back=self.url,
            taken=[(record.pk, self.name_of(record)) for record in taken],
            skipped=sorted(({"name": self.name_of(x), "why": why} for x, why in judged if why), key=itemgetter("why")),
        )
