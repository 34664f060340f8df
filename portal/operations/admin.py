from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from portal.accounts.access import actor_of
from portal.accounts.roles import ADMINISTRATORS, OVERSEERS
from portal.operations import gauges
from portal.operations.models import Heartbeat
from portal.queues import FailedItem
from portal.staff.records import Queue, RecordAdmin


@admin.register(Heartbeat)
class StatusAdmin(RecordAdmin[Heartbeat]):
    group = "Settings"
    readers = ADMINISTRATORS | OVERSEERS
    list_display = ["title", "every", "finished_at", "failure"]
    facts = ["every", "finished_at", "failure"]
    ordering = ["title"]
    has_timeline = False
    empty_text = "No timer has run yet. Are the worker and beat running?"
    list_footer_template = "operations/gauges.html"

    def queues(self, request: HttpRequest) -> list[Queue]:
        if actor_of(request).role not in ADMINISTRATORS:
            return []
        return [Queue("operating problems", sum(each.is_bad for each in gauges.readings(True)), self.list_url)]

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        return {"readings": gauges.readings(), "failed_items": FailedItem.objects.order_by("queue", "key")[:50]}
