from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest

from appeals.actions.forms import ServiceForm, StayEndForm, StayForm
from appeals.actions.models import STANDING, AdverseAction, State
from appeals.cases import action_views, adverse_actions, board, filing
from appeals.cases.forms import PaperAppealForm, ReversalForm, TimeForm
from appeals.extension_points import action_kinds
from portal.accounts.access import actor_of
from portal.accounts.roles import BOARD, CRO, DECIDERS, OVERSEERS, PANELS, Actor
from portal.pages.forms import GroundsForm, ReadBy
from portal.pages.tags import tag
from portal.staff.actions import service_action
from portal.staff.records import Queue, RecordAdmin, choice_filter


def is_unheard(action: AdverseAction, by: Actor) -> bool:
    return not action.decisions.exists()


@admin.register(AdverseAction)
class AdverseActionAdmin(RecordAdmin[AdverseAction]):
    group = "Appeals and sanctions"
    readers = OVERSEERS | PANELS
    list_display = ["__str__", "served_on", "appeal_by", "status"]
    list_filter = [
        choice_filter(
            "show",
            open=("Not yet final", lambda rows, by: rows.filter(state__in=[State.IN_FORCE, State.STAYED])),
            denials=(
                "Denials that the Board can reverse",
                lambda rows, by: rows.filter(
                    state__in=STANDING, kind__in=[key for key, kind in action_kinds.items() if kind.is_open_to_board]
                ),
            ),
            undone=("Reversed, modified or lifted", lambda rows, by: rows.exclude(state__in=STANDING)),
        )
    ]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["title", "firm__name"]
    ordering = ["-pk"]
    body_template = "actions/body.html"
    empty_text = "There is no denial, suspension or other adverse action."

    def status(self, action: AdverseAction) -> str:
        return tag(action)

    def of_firms(self, keys: Sequence[int]) -> Q:
        """An action that holds at every firm is listed with the one through which the person was served."""
        return Q(firm__in=keys) | Q(firm=None, contact_firm__in=keys)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, "denials of membership", "denials")] if actor_of(request).role in BOARD else []

    def detail_context(self, request: HttpRequest, record: AdverseAction) -> dict[str, Any]:
        return action_views.action_context(record, actor_of(request))

    lift = service_action(
        "Lift it",
        CRO,
        GroundsForm.shown_to(ReadBy.CONCERNED),
        adverse_actions.lift,
        "It is lifted from today.",
        when=lambda action, by: action.can_be_lifted,
    )
    reverse = service_action(
        "Reverse on the Board's own motion",
        BOARD,
        ReversalForm,
        board.reverse,
        "Reversed, and carried out.",
        when=lambda action, by: board.is_open_to_reversal(action),
        intro="This needs a majority of the whole Board. It admits the firm today.",
        dangerous=True,
    )
    stay = service_action(
        "Record an SEC stay",
        DECIDERS,
        StayForm,
        adverse_actions.record_stay,
        "The stay is recorded.",
        when=lambda action, by: action.nature.is_summary and action.state != State.STAYED,
        intro="The rights are back while it lasts. The time to appeal runs on.",
    )
    end_stay = service_action(
        "Set the stay's last day",
        DECIDERS,
        StayEndForm,
        adverse_actions.end_stay,
        "The last day is recorded.",
        when=lambda action, by: action.state == State.STAYED,
    )
    served = service_action(
        "Record a later service",
        DECIDERS,
        ServiceForm,
        adverse_actions.record_service,
        "The time to appeal now runs from that day.",
        when=is_unheard,
        minor=True,
    )
    extend = service_action(
        "Extend the time to appeal",
        CRO,
        TimeForm,
        adverse_actions.extend,
        "The time is extended.",
        when=is_unheard,
        minor=True,
    )
    on_paper = service_action(
        "Record an appeal received on paper",
        DECIDERS,
        PaperAppealForm,
        filing.record_on_paper,
        "The appeal is on record.",
        when=is_unheard,
        minor=True,
        form_options=lambda action: {"sides": filing.sides_open(action)},
    )
