from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from appeals.actions.models import AdverseAction
from appeals.actions.selectors import against
from appeals.cases import adverse_actions
from membership.clearing import services as clearing
from membership.clearing.forms import GuaranteeForm
from membership.deficiencies import services as deficiencies
from membership.deficiencies.forms import DeficiencyForm
from membership.dues import arrears
from membership.dues import services as dues
from membership.dues.forms import InvoiceForm
from membership.firms import claims, effects, measures, overview, requests
from membership.firms.forms import DetailsForm, LiftForm, MessageForm, RecordedFirmForm, RestrictionForm, SuspensionForm
from membership.firms.page import firm_context
from membership.resignation import services as resignations
from membership.resignation.forms import MatterForm, PaperResignationForm
from membership.standing import services
from membership.standing.models import Claim, ClaimState, Membership, Standing
from membership.statements import services as statements
from membership.statements.forms import StatementRequestForm
from portal import wording
from portal.accounts.roles import CRO, DECIDERS, Actor
from portal.information_requests.forms import AskForm
from portal.pages.forms import Form, GroundsForm, ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import list_action, record_action, service_action, while_open
from portal.staff.records import Queue, RecordAdmin, choice_filter
from portal.users import invitations
from portal.users.forms import FirmInvitationForm


def is_admitted(membership: Membership, by: Actor) -> bool:
    return membership.is_admitted


def _liftable(membership: Membership) -> list[AdverseAction]:
    return [each for each in against(membership) if each.can_be_lifted]


@admin.register(Membership)
class FirmAdmin(RecordAdmin[Membership]):
    group = "Membership"
    menu_place = 5
    is_searched = True
    list_display = ["name", "crd", "standing", "member_since"]
    list_filter = ["state"]
    list_select_related = ["firm"]
    number_search_fields = ["firm__crd"]
    search_fields = ["firm__name", "firm__sec_number"]
    ordering = ["firm__name", "pk"]
    overview_template = "firms/overview.html"
    body_template = "firms/body.html"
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
        return firm_context(request, record) | {
            "overview": overview.of(record),
            "colleagues": record.firm.users.order_by("email"),
        }

    @list_action("Record a firm", DECIDERS, RecordedFirmForm)
    def record(self, by: Actor, **fields: Any) -> str:
        return f"{services.record_firm(**fields, by=by)} is on record. Open it to invite its first administrator."

    suspend = service_action(
        "Suspend",
        CRO,
        SuspensionForm,
        measures.suspend,
        "Suspended. The firm and all members have been told.",
        effect=effects.of_suspension,
        when=lambda each, by: each.is_admitted,
        intro=(
            "None of its people may trade from today. All members are told, without your grounds. The firm can appeal."
        ),
        dangerous=True,
    )

    @record_action(
        "Lift",
        CRO,
        LiftForm,
        when=lambda each, by: each.is_admitted and _liftable(each),
        form_options=lambda each: {"actions": _liftable(each)},
        intro="The one that you choose ends today, and the firm gets written notice. Any other stays as it is.",
    )
    def lift(self, membership: Membership, by: Actor, action: AdverseAction, grounds: str) -> str:
        adverse_actions.lift(action, grounds, by=by)
        others = wording.listed(each.nature.label.lower() for each in _liftable(membership))
        return f"Lifted from today. Not lifted: {others}." if others else "Lifted from today."

    invoice = service_action(
        "Issue an invoice",
        DECIDERS,
        InvoiceForm,
        dues.bill,
        "The invoice is issued.",
        when=lambda each, by: not each.firm.released_on,
    )
    warn = service_action(
        "Send a past-due notice",
        CRO,
        Form,
        arrears.give_notice,
        "The firm has notice. From tomorrow it can be suspended until it pays.",
        when=lambda each, by: each.is_admitted and arrears.past(each.firm_id, arrears.REPORT),
        intro=(
            "The firm is told what it owes, and that it may be suspended. "
            "This must come before a suspension for unpaid dues."
        ),
    )
    restrict = service_action(
        "Restrict",
        CRO,
        RestrictionForm,
        measures.restrict,
        "Restricted. The written notice has been served.",
        when=is_admitted,
        minor=True,
        dangerous=True,
    )
    revoke = service_action(
        "Revoke the membership",
        CRO,
        GroundsForm,
        measures.revoke,
        "Revoked. The written notice has been served.",
        effect=effects.of_ending,
        when=is_admitted,
        minor=True,
        intro="For a member that no longer qualifies. Every registration at the firm ends today. The firm can appeal.",
        dangerous=True,
    )
    cancel = service_action(
        "Cancel the membership",
        CRO,
        GroundsForm,
        measures.cancel,
        "Canceled. The written notice has been served.",
        effect=effects.of_ending,
        minor=True,
        when=lambda each, by: (
            each.state == Standing.SUSPENDED or (each.is_admitted and arrears.past(each.firm_id, arrears.CANCELLATION))
        ),
        intro=(
            "After a final suspension, or long unpaid dues. Every registration at the firm ends today. "
            "The firm can appeal."
        ),
        dangerous=True,
    )
    details = service_action(
        "Change its details",
        DECIDERS,
        DetailsForm,
        services.change_details,
        "Saved.",
        minor=True,
        form_options=lambda each: {"membership": each},
    )
    guarantee = service_action(
        "Record a clearing guarantee",
        DECIDERS,
        GuaranteeForm,
        clearing.arrange,
        "It is on record.",
        when=is_admitted,
        minor=True,
    )
    deficiency = service_action(
        "Record a deficiency",
        DECIDERS,
        DeficiencyForm,
        deficiencies.record,
        "The firm has been told.",
        when=is_admitted,
        minor=True,
    )
    matter = service_action(
        "Open an investigation or examination",
        DECIDERS,
        MatterForm,
        resignations.open_matter,
        "It is on record.",
        minor=True,
        when=lambda each, by: each.member_since,
        intro="While it is open, a resignation cannot take effect. The firm does not see what you write here.",
    )
    request_information = service_action(
        "Request information",
        DECIDERS,
        AskForm,
        requests.request_information,
        "The firm has been asked.",
        when=lambda each, by: not each.firm.released_on,
    )
    ask = service_action(
        "Request a statement or its trader list",
        DECIDERS,
        StatementRequestForm,
        statements.ask,
        "The firm has been asked.",
        when=is_admitted,
        minor=True,
    )
    resignation = service_action(
        "Record a resignation on paper",
        DECIDERS,
        PaperResignationForm,
        resignations.record_on_paper,
        "The resignation is on record.",
        when=is_admitted,
        minor=True,
    )

    @record_action(
        "Invite a user", DECIDERS, FirmInvitationForm, minor=True, when=lambda each, by: not each.firm.released_on
    )
    def invite(self, membership: Membership, by: Actor, email: str, role: str) -> str:
        invitations.invite(email, role, firm=membership.firm, by=by)
        return f"An invitation is on its way to {email}."

    @record_action(
        "Release the CRD number",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.FIRM),
        when=while_open(Membership.release),
        intro="For a number claimed falsely. Its users lose access, and its application and registrations end. "
        "The record is kept, and whoever takes the number next sees none of it.",
        dangerous=True,
    )
    def release(self, membership: Membership, by: Actor, reason: str, version: int) -> str:
        claims.release(membership, reason, by=by, version=version)
        return "The number is free again, and anyone who disputed it has been told."


@admin.register(Claim)
class ClaimAdmin(RecordAdmin[Claim]):
    group = "Membership"
    firm_field = "holder"
    list_display = ["__str__", "holder", "claimant", "made_on", "status"]
    list_filter = [choice_filter("show", open=("Open", lambda rows, by: rows.filter(state=ClaimState.OPEN)))]
    list_select_related = ["holder", "claimant"]
    ordering = ["-pk"]
    body_template = "firms/claim.html"
    empty_text = "Nobody has disputed a CRD number."

    def status(self, claim: Claim) -> str:
        return tag(claim)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [queue for queue in [self.queue(request, "disputed CRD numbers", "open")] if queue.size]

    @record_action("Answer and close", DECIDERS, MessageForm, when=while_open(Claim.close))
    def answer(self, claim: Claim, by: Actor, message: str, version: int) -> str:
        claims.answer(claim, message, by=by, version=version)
        return "The claimant has been written to."
