from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django_scopes import scopes_disabled

from membership.resignation import conditions, services
from membership.resignation.forms import ClosingForm
from membership.resignation.models import Matter, Resignation, State
from portal.accounts.roles import BOARD, DECIDERS, OVERSEERS
from portal.audit import trail
from portal.pages.forms import ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import service_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter


@admin.register(Resignation)
class ResignationAdmin(RecordAdmin[Resignation]):
    group = "Membership"
    readers = OVERSEERS | BOARD
    list_display = ["__str__", "received_on", "effective_on", "status"]
    list_filter = [
        choice_filter("show", pending=("Not yet in effect", lambda rows, by: rows.filter(state=State.RECEIVED)))
    ]
    list_select_related = ["firm"]
    search_fields = ["firm__name"]
    number_search_fields = ["firm__crd"]
    ordering = ["-pk"]
    body_template = "resignation/card.html"
    empty_text = "No member has resigned."

    def status(self, resignation: Resignation) -> str:
        return tag(resignation)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [queue for queue in [self.queue(request, "resignations pending", "pending")] if queue.size]

    def detail_context(self, request: HttpRequest, record: Resignation) -> dict[str, Any]:
        with scopes_disabled():
            return {"resignation": record, "conditions": conditions.checklist(record), "events": list(trail.of(record))}

    declare = service_action(
        "Declare it effective",
        BOARD,
        ReasonForm.shown_to(ReadBy.FIRM),
        services.declare_effective,
        "The resignation is in effect from today.",
        when=while_open(Resignation.declare_effective),
        intro="The membership and every registration at the firm end today, whatever is still open.",
        dangerous=True,
    )


@admin.register(Matter)
class MatterAdmin(RecordAdmin[Matter]):
    group = "Membership"
    list_display = ["__str__", "firm", "closed_on", "status"]
    list_filter = ["state"]
    list_select_related = ["firm"]
    search_fields = ["firm__name"]
    number_search_fields = ["firm__crd"]
    ordering = ["-pk"]
    facts = ["firm", "state", "description", "closed_on", "disposition"]
    empty_text = "None is on record. Open one from the firm's page."

    def status(self, matter: Matter) -> str:
        return tag(matter)

    close = service_action(
        "Close it", DECIDERS, ClosingForm, services.close_matter, "It is closed.", when=while_open(Matter.close)
    )
