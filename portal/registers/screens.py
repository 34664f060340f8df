"""The admin screen of a register."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from portal import extension_points
from portal.accounts.access import actor_of
from portal.pages.tags import tag
from portal.registers import declaring, showing
from portal.registers.declaring import OptionalModule
from portal.staff.actions import Action
from portal.staff.records import Button, Queue, RecordAdmin, choice_filter


class InBookAdmin(RecordAdmin[Any]):
    """A screen that is there only while the rulebook has its register's entry."""

    @property
    def register(self) -> OptionalModule:
        return extension_points.optional_modules[self.model]

    @property
    def is_offered(self) -> bool:
        return self.register.is_in_book

    def list_view(self, request: HttpRequest) -> HttpResponseBase:
        declaring.require_entry(self.register.entry)
        return super().list_view(request)

    def detail_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        declaring.require_entry(self.register.entry)
        return super().detail_view(request, pk)

    def action_view(self, name: str, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        declaring.require_entry(self.register.entry)
        return super().action_view(name, request, pk)


class RegisterAdmin(InBookAdmin):
    ordering = ["-pk"]
    body_template = "registers/body.html"

    @property
    def slug(self) -> str:
        return self.register.admin_slug or super().slug

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return self.register.records(actor_of(request)).order_by(*self.ordering)

    def detail_context(self, request: HttpRequest, record: Any) -> dict[str, Any]:
        return showing.record_context(self.register, record, actor_of(request))

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, self.register.waiting[0], "waiting")] if self.register.waiting else []

    def status(self, record: Any) -> str:
        return tag(record)

    def _buttons(self, request: HttpRequest, record: Any) -> list[Button]:
        acts = [
            a
            for a in (self.register.acts if record else self.register.starts)
            if a.is_offered(record, actor_of(request))
        ]
        return [
            Button(
                Action(act.label, act.roles, act.form, bool(record), main=act is acts[0], dangerous=act.dangerous),
                self.register.act_url(act, record),
            )
            for act in acts
        ]


def screen_for(register: OptionalModule) -> type[RegisterAdmin]:
    def column(name: str) -> str | Callable[[Any], Any]:
        if register.has_field(name):
            return name
        return admin.display(description=showing.label_of(register, name))(lambda record: getattr(record, name))

    parties = [name for name in ("firm", "person") if register.has_field(name)]
    states = ["state"] * register.has_field("state")
    waiting = register.waiting
    choices = [choice_filter("show", waiting=("Waiting", lambda rows, by: rows.filter(waiting[1])))] if waiting else []
    options = {
        "list_display": ["__str__", *parties[:1], *map(column, register.columns), *["status"] * len(states)],
        "list_filter": choices or states,
        "search_fields": ["firm__name"] if "firm" in parties else register.search,
        "number_search_fields": [f"{name}__crd" for name in parties],
        "body_template": register.body_template,
        "group": register.desk_group,
        "empty_text": f"None is on record. {register.intro}",
    }
    return type(f"{register.model.__name__}Admin", (RegisterAdmin,), options)
