from typing import Any

from django.contrib import admin
from django.db.models import Count, Q
from django.http import HttpRequest

from membership.optional.renewal.models import Renewal, Section, State
from portal.optional.screens import OptionalModuleAdmin
from portal.staff.records import Narrow, Queue, choice_filter

YEARS_SHOWN = 3


def _in(state: State) -> tuple[str, Narrow]:
    return state.label, lambda rows, by: rows.filter(state=state)


@admin.register(Renewal)
class RenewalAdmin(OptionalModuleAdmin):
    group = "Membership"
    list_display = ["firm", "year", "due_on", "sections_confirmed", "u4s_done", "certified_on", "status"]
    list_filter = [choice_filter("show", **{state.value: _in(state) for state in State})]
    search_fields = ["firm__name"]
    number_search_fields = ["firm__crd"]
    change_list_template = "renewal/staff_list.html"
    body_template = "renewal/body.html"
    empty_text = "No renewal has opened yet."

    def sections_confirmed(self, renewal: Renewal) -> str:
        return f"{sum(bool(getattr(renewal, f'{each}_confirmed_on')) for each in Section)} of {len(Section)}"

    @admin.display(description="U4s done")
    def u4s_done(self, renewal: Renewal) -> str:
        return f"{renewal.people_asked - renewal.people_outstanding:,} of {renewal.people_asked:,}"

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, "Renewals in progress", "open"), self.queue(request, "Overdue renewals", "overdue")]

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        sizes = {state.value: Count("pk", filter=Q(state=state)) for state in State}
        years = Renewal.objects.values("year").annotate(total=Count("pk", filter=~Q(state=State.CLOSED)), **sizes)
        return {"years": years.order_by("-year")[:YEARS_SHOWN]}
