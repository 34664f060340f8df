from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from portal.accounts.roles import CRO, DECIDERS
from portal.pages.forms import Form, ParagraphsField, ReadBy
from portal.pages.tags import tag
from portal.staff.actions import service_action
from portal.staff.records import Queue, RecordAdmin, choice_filter
from portal.worklist import closing, services
from portal.worklist.models import State, Task


class OutcomeForm(Form):
    read_by = ReadBy.STAFF
    reason = ParagraphsField(rows=3, label="What was done, or why nothing was")


@admin.register(Task)
class TaskAdmin(RecordAdmin[Task]):
    group = "Oversight"
    menu_place = 7
    opens_on = "open"
    list_display = ["__str__", "raised_on", "priority", "status"]
    list_filter = [
        choice_filter(
            "show",
            open=("Open", lambda rows, by: rows.filter(state=State.OPEN)),
            urgent=("Urgent", lambda rows, by: rows.filter(state=State.OPEN, is_urgent=True)),
            cro=("For the CRO", lambda rows, by: rows.filter(state=State.OPEN, is_for_cro=True)),
            closed=("Closed", lambda rows, by: rows.exclude(state=State.OPEN)),
        )
    ]
    search_fields = ["title"]
    number_search_fields = ["firm__crd"]
    ordering = ["-is_urgent", "raised_on", "pk"]
    body_template = "worklist/body.html"
    empty_text = "Nothing has needed attention yet. Past-due invoices, deficiencies and the like appear here."

    def priority(self, task: Task) -> str:
        return ", ".join(["Urgent"] * task.is_urgent + ["For the CRO"] * task.is_for_cro)

    def status(self, task: Task) -> str:
        return tag(task)

    def detail_context(self, request: HttpRequest, record: Task) -> dict[str, Any]:
        return {"ending": closing.endings().get(record.kind)}

    def queues(self, request: HttpRequest) -> list[Queue]:
        urgent = self.queue(request, "urgent tasks", "urgent")._replace(is_urgent=True)
        return [*([urgent] if urgent.size else []), self.queue(request, "open tasks", "open")]

    finish = service_action(
        "Mark as done",
        DECIDERS,
        OutcomeForm,
        services.finish,
        "The task is done.",
        when=lambda task, by: task.state == State.OPEN and (by.role in CRO or not task.is_for_cro),
    )
