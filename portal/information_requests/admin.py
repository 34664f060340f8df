from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from portal import clock, wording
from portal.accounts.roles import DECIDERS, Actor
from portal.information_requests import asking, subjects
from portal.information_requests.forms import AskForm, DueDateForm, WordingForm
from portal.information_requests.models import InformationRequest, SavedWording, State
from portal.pages.forms import Form
from portal.pages.submitting import Done
from portal.pages.tags import staff_url, tag
from portal.staff.actions import list_action, record_action, service_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter


@admin.register(InformationRequest)
class InformationRequestAdmin(RecordAdmin[InformationRequest]):
    group = "Oversight"
    list_display = ["about", "firm", "requested_on", "due_on", "status"]
    list_filter = [
        choice_filter(
            "show",
            answered=("Answered", lambda rows, by: rows.filter(state=State.ANSWERED)),
            open=("Waiting on the firm", lambda rows, by: rows.filter(state=State.OPEN)),
            overdue=("Overdue", lambda rows, by: rows.filter(state=State.OPEN, due_on__lt=clock.today())),
        )
    ]
    list_select_related = ["firm"]
    search_fields = ["about", "firm__name"]
    number_search_fields = ["firm__crd"]
    ordering = ["-pk"]
    body_template = "information_requests/body.html"
    empty_text = "Nothing has been asked. Ask from the page of a firm, an application or a filing."

    def status(self, record: InformationRequest) -> str:
        if days := record.days_overdue:
            return format_html('<span class="tag bad">{} overdue</span>', wording.counted(days, "day"))
        return tag(record)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, "answered requests", "answered")]

    def detail_context(self, request: HttpRequest, record: InformationRequest) -> dict[str, Any]:
        return {"subject": subjects.subject_of(record), "kind": subjects.kind_of(record)}

    close = service_action(
        "Close the request",
        DECIDERS,
        None,
        asking.close,
        "The request is closed.",
        when=lambda record, by: asking.can_be_closed(record),
        main=True,
    )

    @record_action(
        "Ask again",
        DECIDERS,
        AskForm,
        when=lambda record, by: record.state == State.ANSWERED,
        intro="This closes the request and sends a new one. The answers so far stay on record.",
    )
    def ask_again(self, record: InformationRequest, by: Actor, version: int, **asked: Any) -> Done:
        return Done(staff_url(asking.ask_again(record, **asked, by=by, version=version)), "The firm has been asked.")

    reschedule = service_action(
        "Change the due date",
        DECIDERS,
        DueDateForm,
        asking.reschedule,
        "The firm has been told the new date.",
        when=while_open(InformationRequest.reschedule),
    )


@admin.register(SavedWording)
class SavedWordingAdmin(RecordAdmin[SavedWording]):
    group = "Settings"
    list_display = ["text"]
    search_fields = ["text"]
    ordering = ["text", "pk"]
    facts = ["text"]
    has_timeline = False
    empty_text = "Save the items that you often ask firms for. Every request for information then offers them."

    @list_action("Save new wording", DECIDERS, WordingForm)
    def save(self, by: Actor, text: str) -> str:
        asking.save_wording(text, by=by)
        return "Saved."

    edit = service_action(
        "Change it",
        DECIDERS,
        WordingForm,
        asking.change_wording,
        "Saved. Requests already sent keep their words.",
        form_options=lambda saved: {"initial": {"text": saved.text}},
        then="list",
    )
    remove = service_action("Remove it", DECIDERS, Form, asking.remove_wording, "Removed.", then="list", dangerous=True)
