from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from membership.standing import claims, services
from membership.standing.forms import MessageForm, RecordedFirmForm
from membership.standing.models import Claim, ClaimState, Membership
from membership.standing.views import firm_context
from portal.accounts import invitations
from portal.accounts.forms import FirmInvitationForm
from portal.accounts.roles import DECIDERS, Actor
from portal.pages.forms import ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import list_action, record_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter


@admin.register(Membership)
class FirmAdmin(RecordAdmin[Membership]):
    menu_place = 5
    list_display = ["name", "crd", "standing", "member_since"]
    list_filter = ["state"]
    list_select_related = ["firm"]
    number_search_fields = ["firm__crd"]
    search_fields = ["firm__name", "firm__sec_number"]
    ordering = ["firm__name", "pk"]
    body_template = "standing/body.html"
    empty_text = "No firm is on record. Firms sign up themselves, or you can record one."

    @admin.display(ordering="firm__name")
    def name(self, membership: Membership) -> str:
        return membership.firm.name

    @admin.display(description="CRD number", ordering="firm__crd")
    def crd(self, membership: Membership) -> int:
        return membership.firm.crd

    def standing(self, membership: Membership) -> str:
        return tag(membership)

    def detail_context(self, request: HttpRequest, record: Membership) -> dict[str, Any]:
        return firm_context(request, record) | {"colleagues": record.firm.users.order_by("email")}

    @list_action("Record a firm", DECIDERS, RecordedFirmForm)
    def record(self, by: Actor, **fields: Any) -> str:
        return f"{services.record_firm(**fields, by=by)} is on record. Open it to invite its first administrator."

    @record_action("Invite a user", DECIDERS, FirmInvitationForm, when=lambda each, by: not each.firm.released_on)
    def invite(self, membership: Membership, by: Actor, email: str, role: str) -> str:
        invitations.invite(email, role, firm=membership.firm, by=by)
        return f"An invitation is on its way to {email}."

    @record_action(
        "Release the CRD number",
        DECIDERS,
        ReasonForm,
        when=while_open(Membership.release),
        intro="For a number claimed falsely. Its users lose access, and its application and registrations end. "
        "The record is kept, and whoever takes the number next sees none of it.",
    )
    def release(self, membership: Membership, by: Actor, reason: str, version: int) -> str:
        claims.release(membership, reason, by=by, version=version)
        return "The number is free again, and anyone who disputed it has been told."


@admin.register(Claim)
class ClaimAdmin(RecordAdmin[Claim]):
    list_display = ["__str__", "holder", "claimant", "made_on", "status"]
    list_filter = [choice_filter("show", open=("Open", lambda rows, by: rows.filter(state=ClaimState.OPEN)))]
    list_select_related = ["holder", "claimant"]
    ordering = ["-pk"]
    body_template = "standing/claim.html"
    empty_text = "Nobody has disputed a CRD number."

    def status(self, claim: Claim) -> str:
        return tag(claim)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [queue for queue in [self.queue(request, "disputed CRD numbers", "open")] if queue.size]

    @record_action("Answer and close", DECIDERS, MessageForm, when=while_open(Claim.close))
    def answer(self, claim: Claim, by: Actor, message: str, version: int) -> str:
        claims.answer(claim, message, by=by, version=version)
        return "The claimant has been written to."
