from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse

from membership.dues import fees, services, views
from membership.dues.forms import CreditForm, FeeForm, PaymentForm, TakeBackForm, VoidForm
from membership.dues.models import Entry, EntryKind, Fee, Invoice, State
from portal import clock, wording
from portal.accounts.access import actor_of
from portal.accounts.roles import DECIDERS, OVERSEERS, SETTERS, Actor
from portal.pages.forms import Form, ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import Action, list_action, service_action
from portal.staff.records import Button, Queue, RecordAdmin, choice_filter


def payments(invoice: Invoice) -> list[Entry]:
    return [each for each in invoice.entries.all() if each.kind == EntryKind.PAYMENT and not each.taken_back_on]


@admin.register(Invoice)
class InvoiceAdmin(RecordAdmin[Invoice]):
    group = "Fees"
    list_display = ["__str__", "firm", "payable_on", "owed", "status"]
    list_filter = [
        choice_filter(
            "show",
            unpaid=("Unpaid", lambda rows, by: rows.filter(state=State.ISSUED)),
            overdue=("Overdue", lambda rows, by: rows.filter(state=State.ISSUED, payable_on__lt=clock.today())),
            settled=("Paid or void", lambda rows, by: rows.exclude(state=State.ISSUED)),
        )
    ]
    search_fields = ["firm__name"]
    number_search_fields = ["firm__crd"]
    reference_field = "reference"
    body_template = "dues/body.html"
    empty_text = "No invoice has been issued. Issue one from the firm's page."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invoice]:
        return views.invoices_in_scope().order_by("-pk")

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        run = Action("Bill recurring fees", DECIDERS, Form, on_record=False, main=True)
        return {"buttons": [Button(run, reverse("bill-members"))] if run.is_offered(None, actor_of(request)) else []}

    def caption(self, record: Invoice) -> str:
        return f"{record}: {record.firm} owes {self.owed(record)}"

    def owed(self, invoice: Invoice) -> str:
        return wording.money(invoice.account.owed)

    def status(self, invoice: Invoice) -> str:
        return tag("overdue" if invoice.is_overdue else invoice)

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [queue for queue in [self.queue(request, "overdue invoices", "overdue")] if queue.size]

    def detail_context(self, request: HttpRequest, record: Invoice) -> dict[str, Any]:
        return views.invoice_context(record)

    pay = service_action(
        "Record a payment",
        DECIDERS,
        PaymentForm,
        services.pay,
        "The payment is recorded.",
        when=lambda each, by: each.account.owed,
        main=True,
    )
    credit = service_action(
        "Give a credit, or answer a dispute",
        DECIDERS,
        CreditForm,
        services.credit,
        "The firm has been told.",
        when=lambda each, by: each.account.balance or each.open_dispute,
    )
    bill_late_charge = service_action(
        "Bill the late charge",
        DECIDERS,
        Form,
        services.bill_late_charge,
        "It is on an invoice of its own.",
        minor=True,
        when=lambda each, by: each.account.late_balance,
        intro="What has accrued moves to a new invoice, with its own payable date.",
    )
    waive_late_charge = service_action(
        "Waive the late charge",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.FIRM),
        services.waive_late_charge,
        "It is waived.",
        minor=True,
        when=lambda each, by: each.account.late_balance,
    )
    take_back = service_action(
        "Rescind a payment",
        DECIDERS,
        TakeBackForm,
        services.take_back,
        "The payment no longer counts.",
        minor=True,
        when=lambda each, by: payments(each),
        form_options=lambda each: {"payments": payments(each)},
        dangerous=True,
    )
    void = service_action(
        "Void it",
        DECIDERS,
        VoidForm,
        services.void,
        "It is void.",
        intro="For an invoice issued in error. It counts as never having been a debt, nor any late charge on it.",
        form_options=lambda each: {"resigns_on": services.resignation_if_voided(each)},
        minor=True,
        when=lambda each, by: each.state == State.ISSUED and not payments(each),
        dangerous=True,
    )


@admin.register(Fee)
class FeeAdmin(RecordAdmin[Fee]):
    group = "Fees"
    readers = OVERSEERS | SETTERS
    list_display = ["__str__", "effective_at", "set_by"]
    list_select_related = ["set_by"]
    ordering = ["-effective_at"]
    facts = ["occasion", "amount", "effective_at", "set_by"]
    has_timeline = False
    empty_text = "No fee has been set, so applications and filings are free."
    list_footer_template = "dues/schedule.html"

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        return {"fees": fees.schedule()}

    @list_action(
        "Set a fee",
        SETTERS,
        FeeForm,
        intro="Every member and applicant is told at once, and the change is posted with the directory.",
    )
    def set_fee(self, by: Actor, **fields: Any) -> str:
        return f"It applies from {wording.moment(clock.local(fees.set_fee(**fields, by=by).effective_at))}."
