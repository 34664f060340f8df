from functools import partial
from typing import Any

from django.contrib import admin
from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from appeals.cases import (
    action_admin,  # noqa: F401 (registers its screen)
    board,
    committee,
    dockets,
    extensions,
    filing,
    forms,
    panels,
    parties,
    views,
)
from appeals.cases.models import BEFORE_COMMITTEE, LIVE, UNDECIDED, Appeal, Side, State
from portal import wording
from portal.accounts.access import actor_of
from portal.accounts.roles import BOARD, COMMITTEE, CRO, DECIDERS, OVERSEERS, PANELS, Role
from portal.pages.forms import Form, ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import When, service_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter
from portal.workflow.transitions import Transition, is_open

QUEUES: dict[str, list[tuple[str, str]]] = {
    Role.COMMITTEE: [("appeals on the docket", "docket")],
    Role.BOARD: [("decisions open to review", "decided"), ("appeals before the Board", "board")],
    Role.CRO: [("decisions open to petition", "decided")],
}


def sitting_and(transition: Transition) -> When:
    return lambda appeal, by: panels.may_sit(appeal, by) and is_open(transition, appeal)


def in_states(*states: str) -> When:
    return lambda appeal, by: appeal.state in states


@admin.register(Appeal)
class AppealAdmin(RecordAdmin[Appeal]):
    group = "Appeals and sanctions"
    readers = OVERSEERS | PANELS
    menu_place = 6
    is_searched, reference_field = True, "reference"
    firm_field = "action__firm"
    list_display = ["reference", "against", "filed_on", "next_date", "status"]
    list_filter = [
        choice_filter(
            "show",
            docket=("The Committee's docket", lambda rows, by: rows.filter(state__in=BEFORE_COMMITTEE)),
            decided=("Open to the Board", lambda rows, by: rows.filter(state=State.DECIDED)),
            board=("Before the Board", lambda rows, by: rows.filter(state=State.UNDER_REVIEW)),
            late=("Late", lambda rows, by: rows.filter(state=State.LATE)),
            closed=("Closed", lambda rows, by: rows.exclude(state__in=LIVE)),
        )
    ]
    search_fields = ["action__title"]
    number_search_fields = ["action__firm__crd", "action__person__crd"]
    body_template = "cases/body.html"
    docket_template = "cases/docket.html"
    empty_text = "Nobody has appealed."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Appeal]:
        return committee.docket().order_by(F("closed_on").desc(nulls_first=True), "priority", "filed_on", "pk")

    def against(self, appeal: Appeal) -> str:
        first = (
            format_html('<span class="tag bad">{}</span> ', "Heard first")
            if appeal.action.nature.is_summary and appeal.state in LIVE
            else ""
        )
        return format_html("{}{}", first, appeal.action)

    def next_date(self, appeal: Appeal) -> str:
        if appeal.state == State.DECIDED and appeal.action.final_on:
            return f"Final on {wording.day(appeal.action.final_on)}"
        return f"Hearing {appeal.hearing_text}" if appeal.state == State.HEARING_SET else ""

    def status(self, appeal: Appeal) -> str:
        return tag(appeal)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, label, show) for label, show in QUEUES.get(actor_of(request).role, [])]

    def docket(self, request: HttpRequest) -> list[Appeal] | None:
        return dockets.of(actor_of(request)) if actor_of(request).role in PANELS else None

    def detail_context(self, request: HttpRequest, record: Appeal) -> dict[str, Any]:
        by = actor_of(request)
        barred = parties.barred(record.action, record, by.role).get(by.user_id) if by.role in PANELS else ""
        return views.case_context(record, by) | {
            "barred": barred,
            "notes": record.notes.select_related("author").order_by("pk"),
        }

    schedule = service_action(
        "Set or move the hearing",
        COMMITTEE,
        forms.HearingForm,
        partial(committee.schedule_hearing, needs_reason=True),
        "The parties have been invited.",
        when=sitting_and(Appeal.schedule_hearing),
        intro="The deadline for material follows the hearing, and everyone gets a calendar invitation.",
    )
    rule_on_material = service_action(
        "Rule on late material",
        COMMITTEE,
        forms.RulingForm,
        panels.rule,
        "The ruling is in the record.",
        main=True,
        when=lambda appeal, by: panels.may_sit(appeal, by) and panels.for_ruling(appeal, Side.COMMITTEE),
        form_options=lambda appeal: {"papers": panels.for_ruling(appeal, Side.COMMITTEE)},
    )
    minutes = service_action(
        "Add the record of the hearing",
        PANELS,
        forms.MinutesForm,
        panels.keep_minutes,
        "It is in the record.",
        when=lambda appeal, by: panels.may_sit(appeal, by) and appeal.state in (State.HEARING_SET, State.UNDER_REVIEW),
    )
    decide = service_action(
        "Write the decision",
        COMMITTEE,
        forms.DecisionForm,
        committee.decide,
        "The decision has gone to both parties.",
        main=True,
        when=sitting_and(Appeal.decide),
    )
    call_for_review = service_action(
        "Call for review",
        BOARD,
        Form,
        board.call_for_review,
        "The decision is before the Board.",
        main=True,
        when=sitting_and(Appeal.call_for_review),
        intro="The Committee's decision then has no effect until the Board decides.",
    )
    rule_on_argument = service_action(
        "Grant or refuse argument",
        BOARD,
        forms.RulingForm,
        panels.rule,
        "The ruling is in the record.",
        main=True,
        when=lambda appeal, by: panels.may_sit(appeal, by) and panels.for_ruling(appeal, Side.BOARD),
        form_options=lambda appeal: {"papers": panels.for_ruling(appeal, Side.BOARD)},
    )
    board_decide = service_action(
        "Record the Board's decision",
        BOARD,
        forms.BoardDecisionForm,
        board.decide,
        "The decision is final, and has gone to both parties.",
        main=True,
        when=sitting_and(Appeal.board_decide),
        intro="It is final at once. A reversal is carried out today.",
    )
    note = service_action(
        "Write a deliberation note",
        PANELS,
        forms.NoteForm,
        panels.write_note,
        "The note is kept.",
        when=panels.may_sit,
        minor=True,
    )
    recuse = service_action(
        "Recuse myself",
        PANELS,
        ReasonForm.shown_to(ReadBy.PARTIES),
        panels.recuse,
        "You no longer sit on this case.",
        when=panels.may_sit,
        minor=True,
        intro="This cannot be undone, and the parties see the reason.",
        dangerous=True,
    )
    material = service_action(
        "Send the exchange's material",
        DECIDERS,
        forms.MaterialForm,
        filing.add_material,
        "It is in the record.",
        when=in_states(*UNDECIDED, State.UNDER_REVIEW),
        intro="The appellant and the panel see it at once.",
    )
    extend = service_action(
        "Extend the time",
        CRO,
        forms.TimeForm,
        extensions.extend,
        "The time is extended.",
        when=in_states(State.LATE, State.HEARING_SET, State.DECIDED),
        intro="This extends whichever time now matters: to appeal, to send material, or to petition.",
    )
    refuse_time = service_action(
        "Refuse more time",
        CRO,
        forms.ReasonsForm,
        extensions.refuse,
        "The appellant has been told.",
        when=lambda appeal, by: extensions.is_asked(appeal),
        dangerous=True,
    )
    petition = service_action(
        "Petition the Board",
        CRO,
        forms.PetitionForm,
        filing.petition,
        "The Board has your petition.",
        when=while_open(Appeal.petition),
    )
    agency = service_action(
        "Record an agency's review",
        DECIDERS,
        forms.MaterialForm,
        panels.record_agency_review,
        "It is in the record.",
        when=in_states(State.FINAL, State.LATE),
        intro="This adds to the record alone. Carry out the agency's order on the firm's or the person's page.",
    )
