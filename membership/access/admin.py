from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from appeals.actions.selectors import against
from membership.access import limiting, sponsoring, views
from membership.access.forms import LimitForm, OutsiderLimitForm
from membership.access.models import Outsider, Sponsorship, State
from portal.accounts.roles import CRO, DECIDERS, Actor
from portal.pages.forms import Form, GroundsForm, ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import list_action, service_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter


@admin.register(Sponsorship)
class SponsorshipAdmin(RecordAdmin[Sponsorship]):
    group = "Trading"
    list_display = ["__str__", "firm", "began_on", "status"]
    list_filter = [
        choice_filter(
            "show",
            queue=("To decide", lambda rows, by: rows.filter(state=State.SUBMITTED)),
            active=("Active", lambda rows, by: rows.filter(state=State.ACTIVE)),
        )
    ]
    list_select_related = ["firm"]
    search_fields = ["participant", "firm__name"]
    number_search_fields = ["firm__crd"]
    ordering = ["-pk"]
    body_template = "access/sponsorship.html"
    empty_text = "No member sponsors a participant."

    def status(self, sponsorship: Sponsorship) -> str:
        return tag(sponsorship)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [queue for queue in [self.queue(request, "sponsorships to decide", "queue")] if queue.size]

    def detail_context(self, request: HttpRequest, record: Sponsorship) -> dict[str, Any]:
        return views.sponsorship_context(record)

    approve = service_action(
        "Approve",
        DECIDERS,
        Form,
        sponsoring.approve,
        "It has access from today.",
        when=while_open(Sponsorship.approve),
        main=True,
        intro="Read both agreements first.",
    )
    deny = service_action(
        "Deny",
        DECIDERS,
        GroundsForm.shown_to("The sponsor, the participant and exchange staff can read this, word for word."),
        sponsoring.deny,
        "Denied. The written notice has been served.",
        when=while_open(Sponsorship.deny),
        dangerous=True,
    )
    limit = service_action(
        "Limit or bar its access",
        CRO,
        LimitForm.shown_to("The sponsor, the participant and exchange staff can read this, word for word."),
        limiting.limit_participant,
        "The written notice has been served.",
        when=lambda each, by: each.state == State.ACTIVE,
        dangerous=True,
    )
    end = service_action(
        "Record that it has ended",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.FIRM),
        sponsoring.end,
        "It has ended.",
        when=while_open(Sponsorship.end),
        minor=True,
        intro="For the sponsor's notice, or the end of an agreement. Its traders lose access today.",
        dangerous=True,
    )


@admin.register(Outsider)
class OutsiderAdmin(RecordAdmin[Outsider]):
    group = "Appeals and sanctions"
    slug = "outsiders"
    list_display = ["name", "email"]
    search_fields = ["name", "email"]
    ordering = ["-pk"]
    body_template = "actions/cards.html"
    has_timeline = False
    empty_text = (
        "Nobody outside the membership has had their access limited. For a registered person, use their own page."
    )

    def detail_context(self, request: HttpRequest, record: Outsider) -> dict[str, Any]:
        return {"adverse_actions": against(record)}

    @list_action(
        "Limit a non-member's access",
        CRO,
        OutsiderLimitForm,
        intro="For someone whom no firm has filed. They can appeal in writing.",
        dangerous=True,
    )
    def limit(self, by: Actor, **fields: Any) -> str:
        limiting.limit_outsider(**fields, by=by)
        return "The written notice has been served."
