"""The base of every admin screen: a list, a page for each record, and its actions."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple, TypeVar

from django.contrib import admin
from django.contrib.admin.utils import display_for_field, label_for_field
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst, slugify

from portal import typed, wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import OVERSEERS, Actor, Roles
from portal.audit import trail
from portal.lists.bulk import BulkAction
from portal.pages.forms import Form
from portal.pages.submitting import Done, form_page, version_seen
from portal.pages.tags import staff_url
from portal.staff import counting, panels, searching
from portal.staff.actions import Action
from portal.staff.listing import ScreenListing

Record = TypeVar("Record", bound=Model)
Narrow = Callable[[QuerySet[Any], Actor], QuerySet[Any]]


class Queue(NamedTuple):
    """A tile on the desk."""

    label: str
    size: int
    url: str
    is_urgent: bool = False

    @property
    def shown(self) -> str:
        return f"{counting.MOST_COUNTED:,}+" if self.size > counting.MOST_COUNTED else f"{self.size:,}"


class Button(NamedTuple):
    action: Action
    url: str


class RecordAdmin(admin.ModelAdmin[Record]):
    readers: Roles = OVERSEERS
    # A place in the top menu. Screens without one are reached from the desk.
    menu_place: int | None = None
    # Its heading among the desk's links.
    group = "Other"
    # The choice of its first filter on which the screen opens.
    opens_on = ""
    facts: Sequence[str] = ()
    detail_template = "staff/detail.html"
    body_template = "staff/facts.html"
    # Shown under the heading of a record's page, before all else.
    overview_template = ""
    list_footer_template = ""
    docket_template = ""
    empty_text = "Nothing here yet."
    has_timeline = True
    # Matched exactly, by index, when the search is a number.
    number_search_fields: Sequence[str] = ()
    # Whether the search box above every page looks here for names and numbers.
    is_searched = False
    # The property that holds a record's reference, such as APP-000009, by which that box finds it.
    reference_field = ""
    # The dates that the list's range can be on, the usual one first. By default, those that it shows.
    date_fields: Sequence[str] = ()
    # The path to the record's firm, where that is not `firm`.
    firm_field = ""
    bulk_actions: Mapping[str, BulkAction] = {}

    actions = None
    change_list_template = "staff/list.html"
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False

    @property
    def is_offered(self) -> bool:
        """False for a workflow that the rulebook lacks."""
        return True

    @property
    def title(self) -> str:
        return str(capfirst(self.opts.verbose_name_plural))

    @property
    def slug(self) -> str:
        """Its address. A screen whose title changes after a release must keep the old one here."""
        return slugify(self.title)

    @property
    def list_url(self) -> str:
        return self._url("changelist")

    @property
    def home_url(self) -> str:
        return f"{self.list_url}?show={self.opens_on}" if self.opens_on else self.list_url

    def queues(self, request: HttpRequest) -> list[Queue]:
        return []

    def queue(self, request: HttpRequest, label: str, show: str) -> Queue:
        """A tile for one choice of the screen's first filter."""
        chooser: Any = self.list_filter[0]
        rows = chooser.narrowings[show][1](self.get_queryset(request), actor_of(request))
        url = f"{self.list_url}?{chooser.parameter_name}={show}"
        return Queue(label, vars(request).get("size_of_queue", lambda _, rows: counting.count(rows))(url, rows), url)

    def of_firms(self, keys: Sequence[int]) -> Q:
        return Q((f"{self.firm_field or 'firm'}__in", keys))

    def in_status(self, rows: QuerySet[Record], state: str) -> QuerySet[Record]:
        return rows.filter(Q(state=state))

    def docket(self, request: HttpRequest) -> list[Record] | None:
        """For a role that has no cases on the desk: what waits for it here, in order. `docket_template` shows it."""
        return None

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        return {}

    def detail_context(self, request: HttpRequest, record: Record) -> dict[str, Any]:
        return {}

    def caption(self, record: Record) -> str:
        """What stands above the form of each action, so that staff see what they act on."""
        return str(record)

    def has_view_permission(self, request: HttpRequest, obj: Record | None = None) -> bool:
        return actor_of(request).role in self.readers

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Record | None = None) -> bool:
        return False

    has_delete_permission = has_change_permission

    def get_preserved_filters(self, request: HttpRequest) -> str:
        return ""

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Only the filters on the page. Django would also allow any column, hidden ones included."""
        return lookup.partition("__")[0] in [getattr(each, "parameter_name", each) for each in self.list_filter]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Record], search_term: str
    ) -> tuple[QuerySet[Record], bool]:
        if key := typed.number_of_receipt(search_term):
            return queryset.filter(self.with_reference(key)), False
        number = search_term.strip()
        if self.number_search_fields and number.isdecimal() and len(number) < 19:
            return queryset.filter(searching.by_number(self.model, self.number_search_fields, int(number))), False
        if not number:
            return queryset, False
        return queryset.filter(searching.by_words(self.model, self.search_fields, search_term)), False

    def with_reference(self, number: int) -> Q:
        """Finds the record whose reference has this number."""
        return Q(pk=number)

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[counting.BoundedList]:
        return counting.BoundedList

    def get_urls(self) -> list[URLPattern]:
        def route(pattern: str, name: str, roles: Roles, view: Callable[..., HttpResponseBase]) -> URLPattern:
            return path(pattern, allow(roles)(view), name=f"{self.opts.app_label}_{self.opts.model_name}_{name}")

        routes = [
            route("", "changelist", self.readers, partial(self.list_view)),
            route("<int:pk>/", "change", self.readers, partial(self.detail_view)),
        ]
        for name, action in self._actions().items():
            pattern = f"{'<int:pk>/' if action.on_record else ''}{name.replace('_', '-')}/"
            routes.append(route(pattern, name, action.roles, partial(self.action_view, name)))
        return routes

    def list_view(self, request: HttpRequest) -> HttpResponseBase:
        context = {"screen": self, "buttons": self._buttons(request, None), **self.list_context(request)}
        return ScreenListing(request, self).response(str(self.change_list_template), context)

    def detail_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        record = get_object_or_404(self.get_queryset(request), pk=pk)
        context = self._page_context(request, record)
        for action in self._actions().values():
            if action.is_inline and action.form and action.is_offered(record, actor_of(request)):
                context["form"] = action.form(**action.form_options(record) if action.form_options else {})
        return render(request, self.detail_template, context)

    def _page_context(self, request: HttpRequest, record: Any) -> dict[str, Any]:
        context = {
            "screen": self,
            "record": record,
            "buttons": self._buttons(request, record),
            "facts": [
                (label_for_field(name, self.model), text) for name in self.facts if (text := self._shown(record, name))
            ],
            "panels": panels.rendered(record),
            "events": trail.of(record) if self.has_timeline else None,
        }
        return context | self.detail_context(request, record)

    def action_view(self, name: str, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        action, method = self._actions()[name], getattr(self, name)
        record = get_object_or_404(self.get_queryset(request), pk=pk) if action.on_record else None
        back = staff_url(record) if record else self.home_url
        version = version_seen(request) or getattr(record, "version", None)

        def act(**fields: Any) -> Done:
            if "version" in inspect.signature(method).parameters:
                fields["version"] = version
            message = method(*([record] if record else []), by=actor_of(request), **fields)
            if isinstance(message, Done):  # the action goes on at another page
                return message
            return Done(back if action.then == "record" else self.home_url, message)

        options = action.form_options(record) if action.form_options else None
        if action.is_inline:
            page = self._page_context(request, record)
            return form_page(
                request, action.form or Form, act, form_options=options, template=self.detail_template, **page
            )
        return form_page(
            request,
            action.form or Form,
            act,
            form_options=options,
            effect=action.effect(record) if action.effect else "",
            template=action.template,
            title=action.label,
            caption=self.caption(record) if record else "",
            record=record,
            screen=self,
            intro=action.intro,
            button=action.label,
            dangerous=action.dangerous,
            back=back,
            version=version,
        )

    def _actions(self) -> dict[str, Action]:
        methods = [pair for base in reversed(type(self).__mro__) for pair in vars(base).items()]
        return {name: method.staff_action for name, method in methods if hasattr(method, "staff_action")}

    def _buttons(self, request: HttpRequest, record: Record | None) -> list[Button]:
        return [
            Button(action, self._url(name, *([record.pk] if record else [])))
            for name, action in self._actions().items()
            if action.on_record == bool(record)
            and not action.is_inline
            and action.is_offered(record, actor_of(request))
        ]

    def _url(self, name: str, *arguments: Any) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{name}", args=arguments)

    def _shown(self, record: Record, name: str) -> str:
        field: Any = self.opts.get_field(name)
        value = getattr(record, name)
        return wording.money(value) if isinstance(value, Decimal) else display_for_field(value, field, "")


def queues_of(screens: Sequence[RecordAdmin[Any]], request: HttpRequest) -> list[Queue]:
    """Every screen's tiles, counted in one query. A screen is asked twice: to learn its rows, and then with sizes."""
    wanted: dict[str, QuerySet[Any]] = {}
    found: dict[RecordAdmin[Any], list[Queue] | None] = {}

    def note(url: str, rows: QuerySet[Any]) -> int:
        wanted[url] = rows
        return 0

    vars(request)["size_of_queue"] = note
    for screen in screens:
        before, tiles = len(wanted), screen.queues(request)
        found[screen] = tiles if len(wanted) == before else None
    sizes = dict(zip(wanted, counting.count_each(list(wanted.values())), strict=True))
    vars(request)["size_of_queue"] = lambda url, rows: sizes[url] if url in sizes else counting.count(rows)
    return [tile for screen, tiles in found.items() for tile in (screen.queues(request) if tiles is None else tiles)]


def choice_filter(name: str, **narrowings: tuple[str, Narrow]) -> type[admin.SimpleListFilter]:
    """A list filter from named choices: each has a label, and a function that narrows the rows."""

    class ChoiceFilter(admin.SimpleListFilter):
        title = parameter_name = name

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return [(key, label) for key, (label, _) in narrowings.items()]

        def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
            chosen = narrowings.get(self.value() or "")
            return chosen[1](queryset, actor_of(request)) if chosen else queryset

    return type("ChoiceFilter", (ChoiceFilter,), {"narrowings": narrowings})
