from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from membership.reports.models import KEPT_FOR, RecordExport
from portal import clock
from portal.pages.tags import tag
from portal.staff.records import RecordAdmin, choice_filter


def _ready() -> Q:
    return Q(size__isnull=False, is_erased=False, finished_at__gt=clock.after(-KEPT_FOR))


@admin.register(RecordExport)
class RecordExportAdmin(RecordAdmin[RecordExport]):
    group = "Oversight"
    list_display = ["__str__", "period", "requested_by", "requested_at", "status"]
    list_filter = [
        choice_filter(
            "show",
            building=("Being built", lambda rows, by: rows.filter(finished_at=None)),
            ready=("Ready", lambda rows, by: rows.filter(_ready())),
            gone=("Expired or failed", lambda rows, by: rows.exclude(finished_at=None).exclude(_ready())),
        )
    ]
    search_fields = ["firm__name"]
    number_search_fields = ["firm__crd"]
    body_template = "reports/export.html"
    empty_text = "No record has been downloaded. Open a firm or a person, and choose “Download the whole record”."

    def get_queryset(self, request: HttpRequest) -> QuerySet[RecordExport]:
        return RecordExport.objects.select_related("firm", "association", "requested_by").order_by("-pk")

    def period(self, export: RecordExport) -> str:
        return export.period[0].upper() + export.period[1:]

    def status(self, export: RecordExport) -> str:
        return tag(export.state)

    def detail_context(self, request: HttpRequest, record: RecordExport) -> dict[str, Any]:
        return {"kept_until": record.finished_at and record.finished_at + KEPT_FOR}
