from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from portal import clock, wording
from portal.accounts.roles import STAFF, Actor
from portal.deadlines import closures
from portal.deadlines.calculator import DeadlineCalculator
from portal.deadlines.forms import DeclarationForm
from portal.deadlines.models import RUNNING, Deadline, DeclaredDay, State
from portal.pages.tags import tag
from portal.staff.actions import list_action
from portal.staff.records import Queue, RecordAdmin, choice_filter


@admin.register(Deadline)
class DeadlineAdmin(RecordAdmin[Deadline]):
    group = "Oversight"
    menu_place = 6
    opens_on = "open"
    list_display = ["what", "about", "firm", "due_on", "status", "citation"]
    list_filter = [
        choice_filter(
            "show",
            open=("Open", lambda rows, by: rows.filter(Deadline.in_state(State.OPEN))),
            passed=("Passed", lambda rows, by: rows.filter(Deadline.in_state(State.PASSED))),
            met=("Met", lambda rows, by: rows.filter(state=State.MET)),
            failing=("Could not be applied", lambda rows, by: rows.filter(state__in=RUNNING).exclude(failure="")),
        )
    ]
    list_select_related = ["firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["about", "firm__name"]
    ordering = ["due_on", "pk"]
    body_template = "deadlines/body.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Deadline]:
        return (Deadline.begun() | Deadline.objects.exclude(failure="")).order_by(*self.ordering)

    def in_status(self, rows: QuerySet[Deadline], state: str) -> QuerySet[Deadline]:
        return rows.filter(Deadline.in_state(state))

    def queues(self, request: HttpRequest) -> list[Queue]:
        failing = self.queue(request, "deadlines that could not be applied", "failing")
        return [self.queue(request, "open deadlines", "open"), *([failing] if failing.size else [])]

    def what(self, deadline: Deadline) -> str:
        return deadline.title

    def status(self, deadline: Deadline) -> str:
        return tag(deadline.current_state)


@admin.register(DeclaredDay)
class DeclaredDayAdmin(RecordAdmin[DeclaredDay]):
    group = "Settings"
    readers = STAFF
    list_display = ["__str__", "reason", "declared_by", "declared_at"]
    list_select_related = ["declared_by"]
    ordering = ["-day", "-pk"]
    facts = ["reason", "declared_by", "declared_at"]
    has_timeline = False
    empty_text = "Nothing has been declared, so the rulebook's holidays stand as they are."
    list_footer_template = "deadlines/holidays.html"

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        calendar, today = DeadlineCalculator().calendar, clock.today()
        holidays = calendar.holidays_in(today.year) | calendar.holidays_in(today.year + 1)
        return {"holidays": [(day, calendar.remark(day)) for day in holidays if day >= today]}

    @list_action(
        "Declare a closure or opening",
        closures.DECLARERS,
        DeclarationForm,
        intro="Open deadlines in business days are counted again. One that has been notified never moves earlier.",
    )
    def declare(self, by: Actor, day: date, is_open: bool, reason: str) -> str:
        _, moved = closures.declare(day, is_open=is_open, reason=reason, by=by)
        return f"Declared. {wording.counted(len(moved), 'deadline')} moved."
