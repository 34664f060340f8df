"""The admin screen of an optional module."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from portal import extension_points
from portal.accounts.access import actor_of
from portal.optional import declaring, showing
from portal.optional.declaring import OptionalModule
from portal.pages.tags import tag
from portal.staff.actions import Action
from portal.staff.records import Button, Queue, RecordAdmin, choice_filter


class InBookAdmin(RecordAdmin[Any]):
    """A screen that is there only while the rulebook has its module's entry."""

    @property
    def module(self) -> OptionalModule:
        return extension_points.optional_modules[self.model]

    @property
    def is_offered(self) -> bool:
        return self.module.is_in_book

    def list_view(self, request: HttpRequest) -> HttpResponseBase:
        declaring.require_entry(self.module.entry)
        return super().list_view(request)

    def detail_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        declaring.require_entry(self.module.entry)
        return super().detail_view(request, pk)

    def action_view(self, name: str, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        declaring.require_entry(self.module.entry)
        return super().action_view(name, request, pk)


class OptionalModuleAdmin(InBookAdmin):
    ordering = ["-pk"]
    body_template = "optional/body.html"

    @property
    def slug(self) -> str:
        return self.module.admin_slug or super().slug

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return self.module.records(actor_of(request)).order_by(*self.ordering)

    def detail_context(self, request: HttpRequest, record: Any) -> dict[str, Any]:
        return showing.record_context(self.module, record, actor_of(request))

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, self.module.waiting[0], "waiting")] if self.module.waiting else []

    def status(self, record: Any) -> str:
        return tag(record)

    def _buttons(self, request: HttpRequest, record: Any) -> list[Button]:
        actions = [
            a
            for a in (self.module.actions if record else self.module.starts)
            if a.is_offered(record, actor_of(request))
        ]
        return [
            Button(
                Action(
                    action.label,
                    action.roles,
                    action.form,
                    bool(record),
                    main=action is actions[0],
                    dangerous=action.dangerous,
                ),
                self.module.action_url(action, record),
            )
            for action in actions
        ]


def screen_for(module: OptionalModule) -> type[OptionalModuleAdmin]:
    def column(name: str) -> str | Callable[[Any], Any]:
        if module.has_field(name):
            return name
        return admin.display(description=showing.label_of(module, name))(lambda record: getattr(record, name))

    parties = [name for name in ("firm", "person") if module.has_field(name)]
    states = ["state"] * module.has_field("state")
    waiting = module.waiting
    choices = [choice_filter("show", waiting=("Waiting", lambda rows, by: rows.filter(waiting[1])))] if waiting else []
    options = {
        "list_display": ["__str__", *parties[:1], *map(column, module.columns), *["status"] * len(states)],
        "list_filter": choices or states,
        "search_fields": ["firm__name"] if "firm" in parties else module.search,
        "number_search_fields": [f"{name}__crd" for name in parties],
        "body_template": module.body_template,
        "group": module.desk_group,
        "empty_text": f"None is on record. {module.intro}",
    }
    return type(f"{module.model.__name__}Admin", (OptionalModuleAdmin,), options)
