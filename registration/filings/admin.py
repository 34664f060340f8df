from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest

from portal import wording
from portal.accounts.access import actor_of
from portal.accounts.roles import DECIDERS, Actor
from portal.information_requests.forms import AskForm
from portal.pages.forms import GroundsForm, PickForm, ReadBy, ReasonForm
from portal.pages.submitting import Done
from portal.pages.tags import tag
from portal.staff.actions import list_action, record_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter
from registration.filings import queue, review, undoing, versions
from registration.filings.forms import DisclosuresForm, RescissionForm
from registration.filings.models import Filing, State
from registration.filings.page import filing_context


def _clean_filings(_: object) -> dict[str, Any]:
    def claims(filing: Filing, *keys: str) -> str:
        return "\n".join(row.value for row in versions.rows(filing.content) if row.key in keys)

    def others(filing: Filing) -> str:
        rows = (row for row in versions.rows(filing.content) if row.section == "Registration")
        return "\n".join(f"{row.label}: {row.value}" for row in rows if row.key not in ("categories", "exams"))

    columns = {
        "CRD number": lambda filing: filing.person.crd or "",
        "Firm": lambda filing: filing.firm,
        "Filing": lambda filing: filing.kind,
        "Categories": lambda filing: claims(filing, "categories"),
        "Exams": lambda filing: claims(filing, "exams"),
        "Also reported": others,
    }
    offered = queue.clean(Filing.objects.select_related("association", "firm", "person")).order_by("pk")
    return {"offered": offered, "describe": lambda filing: str(filing.association), "columns": columns}


@admin.register(Filing)
class FilingAdmin(RecordAdmin[Filing]):
    group = "Registration"
    menu_place = 2
    reference_field = "receipt"
    opens_on = "queue"
    list_display = ["name", "kind", "firm", "flags", "status", "filed_at"]
    list_filter = [
        choice_filter(
            "show",
            queue=("To review", lambda rows, by: queue.waiting(rows)),
            asked=("Waiting on the firm", lambda rows, by: rows.filter(state=State.INFORMATION_REQUESTED)),
            on_hold=("On hold", lambda rows, by: rows.filter(queue.on_hold(), state=State.SUBMITTED)),
            late=("Filed late", lambda rows, by: rows.filter(days_late__gt=0)),
        )
    ]
    list_select_related = ["association", "firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["association__first_name", "association__last_name", "firm__name"]
    body_template = "filings/body.html"
    empty_text = "No firm has filed yet."

    def with_reference(self, number: int) -> Q:
        return Filing.with_receipt(number)

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        """The queue has disclosures first, then the longest waiting."""
        return ["-has_disclosures", "pk"] if request.GET.get("show") == "queue" else ["-pk"]

    @admin.display(description="person", ordering="association__last_name")
    def name(self, filing: Filing) -> str:
        return str(filing.association)

    @admin.display(description="needs review")
    def flags(self, filing: Filing) -> str:
        late = f"{wording.counted(filing.days_late, 'day')} late" if filing.days_late else ""
        return ", ".join(filter(None, ["Disclosures" if filing.has_disclosures else "", late]))

    def status(self, filing: Filing) -> str:
        return tag(filing)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, "filings to review", "queue")]

    def detail_context(self, request: HttpRequest, record: Filing) -> dict[str, Any]:
        if not record.is_undecided:
            return filing_context(record, actor_of(request))
        elsewhere = Filing.objects.filter(queue.NOTEWORTHY, person=record.person_id).exclude(pk=record.pk)
        return filing_context(record, actor_of(request)) | {
            "if_approved": review.if_approved(record),
            "other_names": queue.other_names(record.person_id, record.association.last_name).select_related("firm"),
            "serious_actions": queue.serious_actions(record.person_id).order_by("-pk"),
            "was_rescinded": queue.rescissions(record.pk).exists(),
            "noteworthy": elsewhere.select_related("firm", "association").order_by("-pk"),
        }

    @list_action(
        "Approve clean filings",
        DECIDERS,
        PickForm,
        form_options=_clean_filings,
        intro=queue.WHAT_IS_CLEAN,
    )
    def approve_clean(self, by: Actor, chosen: list[Filing]) -> str:
        review.approve_clean(chosen, by=by)
        return f"{wording.counted(len(chosen), 'filing')} approved."

    @record_action("Approve", DECIDERS, None, when=while_open(Filing.approve), main=True)
    def approve(self, filing: Filing, by: Actor, version: int) -> str | Done:
        if filing.has_disclosures and filing.is_undecided:
            return Done(f"{self._url('approve_disclosures', filing.pk)}?version={version}")
        review.approve(filing, by=by, version=version)
        return "Approved."

    # Reached from Approve, so it has no button of its own.
    @record_action(
        "Approve with disclosures",
        DECIDERS,
        DisclosuresForm,
        when=lambda filing, by: False,
        form_options=lambda filing: {"filing": filing},
        template="filings/approve_disclosures.html",
    )
    def approve_disclosures(self, filing: Filing, by: Actor, version: int, is_reviewed: bool) -> str:
        review.approve(filing, by=by, version=version)
        return "Approved."

    @record_action(
        "Request information",
        DECIDERS,
        AskForm.shown_to(ReadBy.FIRM_AND_PERSON),
        when=while_open(Filing.request_information),
    )
    def ask(self, filing: Filing, by: Actor, message: str = "", version: int | None = None, **asked: Any) -> str:
        review.request_information(filing, message, **asked, by=by, version=version)
        return "The firm has been asked."

    @record_action(
        "Deny",
        DECIDERS,
        GroundsForm.shown_to(ReadBy.FIRM_AND_PERSON),
        when=lambda filing, by: filing.is_undecided and filing.registrations.exists(),
        intro="A denial is an adverse action. The firm and the person get your grounds and the last day to appeal.",
        dangerous=True,
    )
    def deny(self, filing: Filing, by: Actor, grounds: str, version: int) -> str:
        review.deny(filing, grounds, by=by, version=version)
        return "Denied. The written notice has been served."

    @record_action(
        "Rescind the approval",
        DECIDERS,
        RescissionForm,
        when=while_open(Filing.reopen),
        minor=True,
        intro="For an approval given in error. The filing returns to the queue, its registrations wait for approval "
        "again, and the exams and history that the approval verified await verification again.",
        dangerous=True,
    )
    def reopen(self, filing: Filing, by: Actor, reason: str, version: int, acts: str = "always") -> str:
        undoing.reopen(filing, reason, acts == "today", by=by, version=version)
        return "The filing is back under review."

    @record_action(
        "Set aside as an error",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.FIRM_AND_PERSON),
        when=lambda filing, by: filing.is_standing_u5,
        minor=True,
        intro="For a U5 filed in error. It stays on record, but the registrations count as never ended by it.",
        dangerous=True,
    )
    def set_aside(self, filing: Filing, by: Actor, reason: str, version: int) -> str:
        undoing.set_aside(filing, reason, by=by, version=version)
        return "Set aside."
