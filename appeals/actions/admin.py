from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from appeals.actions import selectors, services
from appeals.actions.models import AdverseAction, State
from portal.audit import trail
from portal.pages.tags import tag
from portal.staff.records import RecordAdmin


@admin.register(AdverseAction)
class AdverseActionAdmin(RecordAdmin[AdverseAction]):
    list_display = ["title", "firm", "served_on", "appeal_by", "status"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["title", "firm__name"]
    facts = ["firm", "grounds", "citation", "taken_by", "served_on"]
    body_template = "actions/body.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[AdverseAction]:
        return selectors.adverse_actions().order_by("-pk")

    def detail_context(self, request: HttpRequest, record: AdverseAction) -> dict[str, Any]:
        deadlines = services.times_to_appeal([record])
        return {"deadlines": deadlines, "events": trail.of(record, *deadlines)}

    def appeal_by(self, action: Any) -> Any:
        return action.appeal_by

    def status(self, action: Any) -> str:
        return tag(State(action.current_state))
