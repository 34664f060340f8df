from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from appeals.actions.selectors import against
from membership.applications import review
from membership.applications.forms import FindingsForm, FinraForm
from membership.applications.models import UNDER_REVIEW, WITH_THE_EXCHANGE, Application, State, Submission
from membership.applications.waive_in_views import list_context
from membership.clearing.models import Guarantee
from membership.sec_list import matching
from portal.accounts.roles import DECIDERS, Actor
from portal.documents.models import Document
from portal.information_requests import selectors as requests
from portal.information_requests.forms import AskForm
from portal.letters import services as letters
from portal.pages import comparing
from portal.pages.forms import GroundsForm, ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.refusals import Problem
from portal.staff.actions import When, record_action, service_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter
from portal.workflow.transitions import Transition, is_open
from registration.filings.models import UNDECIDED, Filing


def mine_and_open(transition: Transition) -> When:
    """Acting on a case that nobody has takes it."""
    return lambda case, by: case.reviewer_id in (None, by.user_id) and is_open(transition, case)


def _obstacles(case: Application) -> list[Problem]:
    """Worked out once for a page, since that judges everyone on a waive-in's list."""
    if "obstacles" not in vars(case):
        vars(case)["obstacles"] = review.obstacles(case) if case.state in WITH_THE_EXCHANGE else []
    return list(vars(case)["obstacles"])


def _documents(submission: Submission) -> list[tuple[str, Document]]:
    labels = {row.key: row.label for row in submission.rows}
    replies = [("Reply", each) for each in requests.documents_sent(submission.application)]
    return [*((labels[f"document.{each.pk}"], each) for each in submission.documents()), *replies]


@admin.register(Application)
class ApplicationAdmin(RecordAdmin[Application]):
    group = "Membership"
    menu_place = 1
    is_searched, reference_field = True, "reference"
    list_display = ["firm", "reference", "kind", "status", "submitted_at", "reviewer"]
    list_filter = [
        choice_filter(
            "show",
            queue=("Waiting to be taken", lambda rows, by: rows.filter(state=State.SUBMITTED, reviewer=None)),
            mine=("Mine", lambda rows, by: rows.filter(state__in=UNDER_REVIEW, reviewer=by.user_id)),
            held=("Held for FINRA", lambda rows, by: rows.filter(state=State.HELD)),
            asked=("Waiting on the applicant", lambda rows, by: rows.filter(state=State.INFORMATION_REQUESTED)),
            closed=("Closed", lambda rows, by: rows.exclude(state__in=UNDER_REVIEW)),
        )
    ]
    list_select_related = ["firm", "reviewer"]
    number_search_fields = ["firm__crd"]
    search_fields = ["firm__name"]
    ordering = ["-decided_on", "submitted_at", "pk"]
    detail_template = "applications/screen.html"
    body_template = "applications/case.html"
    empty_text = "No application has been submitted."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Application]:
        # A draft is the firm's own affair.
        return super().get_queryset(request).exclude(submitted_at=None)

    def kind(self, application: Application) -> str:
        return "Waive-in" if application.is_waive_in else "Standard"

    def status(self, application: Application) -> str:
        return tag(application)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [
            self.queue(request, "applications to take", "queue"),
            self.queue(request, "my applications", "mine"),
        ]

    def detail_context(self, request: HttpRequest, record: Application) -> dict[str, Any]:
        *earlier, latest = record.submissions.order_by("number")
        filings = Filing.objects.filter(firm=record.firm_id, state__in=UNDECIDED)
        return {
            "submission": latest,
            "changes": comparing.differences(earlier[-1].rows, latest.rows) if earlier else None,
            "assessments": review.assessments(latest),
            "obstacles": _obstacles(record),
            "documents": _documents(latest),
            "filings": filings.select_related("association").order_by("pk")[:20] if record.is_undecided else [],
            "adverse_actions": against(record),
            "letters": letters.about(record),
            "listing": matching.compare(latest.answers["identity"]["name"], latest.answers["identity"]["sec_number"]),
            "guarantees": Guarantee.of(record.firm_id),
        } | (list_context(request, record) if record.is_waive_in else {})

    @record_action(
        "Take this case",
        DECIDERS,
        None,
        when=lambda case, by: case.reviewer_id != by.user_id and is_open(Application.take, case),
    )
    def take(self, application: Application, by: Actor, version: int) -> str:
        review.take(application, by=by, version=version)
        return "The case is yours."

    @record_action(
        "Record findings",
        DECIDERS,
        FindingsForm,
        when=mine_and_open(Application.record_findings),
        form_options=lambda application: {"application": application},
        is_inline=True,
    )
    def findings(self, application: Application, by: Actor, findings: dict[str, Any], version: int) -> str:
        review.record_findings(application, findings, by=by, version=version)
        left = [each for each in review.assessments(review.latest_submission(application)) if not each.finding]
        return f"The findings are recorded.{f' Still without one: {len(left)}.' if left else ''}"

    @record_action("Request information", DECIDERS, AskForm, when=mine_and_open(Application.request_information))
    def ask(
        self, application: Application, by: Actor, message: str = "", version: int | None = None, **asked: Any
    ) -> str:
        review.request_information(application, message, **asked, by=by, version=version)
        return "The applicant has been asked, and can change the application."

    @record_action(
        "Approve",
        DECIDERS,
        None,
        when=lambda case, by: mine_and_open(Application.approve)(case, by) and not _obstacles(case),
        main=True,
        intro="The firm becomes a member today, and is told in writing.",
    )
    def approve(self, application: Application, by: Actor, version: int) -> str:
        review.approve(application, by=by, version=version)
        return "Approved. The firm is a member."

    @record_action(
        "Deny",
        DECIDERS,
        GroundsForm,
        when=mine_and_open(Application.deny),
        intro="A denial is an adverse action. The notice gives your grounds and the last day to appeal.",
        dangerous=True,
    )
    def deny(self, application: Application, by: Actor, grounds: str, version: int) -> str:
        review.deny(application, grounds, by=by, version=version)
        return "Denied. The written notice has been served."

    release_hold = service_action(
        "Release the hold",
        DECIDERS,
        FinraForm,
        review.release_hold,
        "It can now be decided.",
        when=while_open(Application.release_hold),
        intro="Do this once FINRA confirms that the firm is an active member.",
    )
    make_standard = service_action(
        "Refuse the waive-in",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.FIRM),
        review.make_standard,
        "It is back with the firm, as a standard application.",
        minor=True,
        when=lambda case, by: case.is_waive_in and mine_and_open(Application.request_information)(case, by),
        intro=(
            "For a firm that does not qualify. "
            "It goes on as a standard application with its answers kept, and sees your reason."
        ),
        dangerous=True,
    )

    @record_action(
        "Return to the queue",
        DECIDERS,
        None,
        when=lambda case, by: case.reviewer_id and mine_and_open(Application.hand_back)(case, by),
    )
    def hand_back(self, application: Application, by: Actor, version: int) -> str:
        review.hand_back(application, by=by, version=version)
        return "The case is back in the queue."
