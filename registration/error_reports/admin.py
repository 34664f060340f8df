from django.contrib import admin
from django.http import HttpRequest

from portal.accounts.roles import DECIDERS
from portal.pages.tags import tag
from portal.staff.actions import service_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter
from registration.error_reports import services
from registration.error_reports.desk import FOR_STAFF
from registration.error_reports.forms import ReplyForm
from registration.error_reports.models import ErrorReport


@admin.register(ErrorReport)
class ErrorReportAdmin(RecordAdmin[ErrorReport]):
    group = "Registration"
    list_display = ["association", "firm", "sent_to", "status", "reported_on"]
    list_filter = [choice_filter("show", waiting=("To answer", lambda rows, by: rows.filter(FOR_STAFF)))]
    list_select_related = ["association", "firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["association__first_name", "association__last_name"]
    ordering = ["-pk"]
    body_template = "error_reports/body.html"
    empty_text = "Nobody has reported an error in their record."

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, "error reports to answer", "waiting")]

    def status(self, record: ErrorReport) -> str:
        return tag(record)

    answer = service_action(
        "Answer", DECIDERS, ReplyForm, services.answer, "Answered.", when=while_open(ErrorReport.answer), main=True
    )
