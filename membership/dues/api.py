from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.dues import fees, printing, services
from membership.dues.billing_api import RecurringCharges
from membership.dues.models import Dispute, Entry, Fee, Invoice, Occasion, State
from membership.dues.views import invoices_in_scope
from membership.standing.resources import AboutFirm, FirmResource
from portal.accounts.roles import DECIDERS, FILERS, FIRM_USERS, OVERSEERS, READERS, SETTERS
from portal.api.fields import DateField, FirmCrdField, FirmFilters, Input, LineField, MoneyField, ReasonInput, TextField
from portal.api.views import ReadableResource
from portal.documents import pdf


def dollars(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=16, decimal_places=2, **options)


class EntrySerializer(serializers.ModelSerializer[Entry]):
    class Meta:
        model = Entry
        fields = ["id", "kind", "amount", "on", "reference", "taken_back_on"]


class DisputeSerializer(serializers.ModelSerializer[Dispute]):
    class Meta:
        model = Dispute
        fields = ["amount", "reason", "opened_on", "closed_on", "answer"]


class InvoiceSerializer(serializers.ModelSerializer[Invoice]):
    firm_crd = FirmCrdField()
    reference = serializers.CharField()
    balance = dollars(source="account.balance", help_text="What is unpaid of the amount.")
    late_charge = dollars(source="account.late_balance", help_text="Accrued, and neither paid, waived nor billed.")
    entries = EntrySerializer(many=True)
    disputes = DisputeSerializer(many=True)

    class Meta:
        model = Invoice
        fields = [
            *("id", "reference", "state", "firm_crd", "description", "amount", "balance", "late_charge"),
            *("issued_on", "payable_on", "settled_on", "entries", "disputes"),
        ]


class InvoiceInput(AboutFirm):
    amount = MoneyField()
    description = TextField()
    issued_on = DateField(required=False)


class PaymentInput(Input):
    amount = MoneyField()
    paid_on = DateField(required=False)
    reference = LineField(required=False, allow_blank=True)


class SumInput(ReasonInput):
    amount = MoneyField()


class TakeBackInput(ReasonInput):
    entry = serializers.IntegerField(min_value=1, max_value=2**62)


class InvoiceFilters(FirmFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)


class Invoices(FirmResource):
    """Invoices, with their payments, disputes and late charges. `credit` also answers a dispute; 0 rejects it."""

    serializer_class = InvoiceSerializer
    filterset_class = InvoiceFilters
    access = ReadableResource.access | {"pdf": FIRM_USERS | OVERSEERS, "dispute": FILERS}
    access |= dict.fromkeys(
        ["create", "pay", "take_back", "credit", "void", "bill_late_charge", "waive_late_charge"], DECIDERS
    )

    def collection(self) -> QuerySet[Any]:
        return invoices_in_scope()

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        invoice = self.get_object()
        return pdf.attachment(printing.as_pdf(invoice), invoice.reference)

    create = FirmResource.creation(services.bill, InvoiceInput, InvoiceSerializer)
    pay = ReadableResource.transition("pay", services.pay, PaymentInput)
    take_back = ReadableResource.transition("take_back", services.take_back, TakeBackInput)
    dispute = ReadableResource.transition("dispute", services.dispute, SumInput)
    credit = ReadableResource.transition("credit", services.credit, SumInput)
    void = ReadableResource.transition("void", services.void, ReasonInput)
    bill_late_charge = ReadableResource.transition("bill_late_charge", services.bill_late_charge)
    waive_late_charge = ReadableResource.transition("waive_late_charge", services.waive_late_charge, ReasonInput)


class FeeSerializer(serializers.ModelSerializer[Fee]):
    class Meta:
        model = Fee
        fields = ["id", "occasion", "name", "amount", "effective_at"]


class FeeInput(Input):
    occasion = serializers.ChoiceField(Occasion.choices)
    name = LineField(required=False, allow_blank=True, help_text="For `other`, and optionally a recurring fee.")
    amount = MoneyField()
    effective_on = DateField(required=False)


class Fees(ReadableResource):
    """Every change to the fee schedule. The latest in effect for each name stands."""

    serializer_class = FeeSerializer
    access = {"list": READERS | SETTERS, "retrieve": READERS | SETTERS, "create": SETTERS}

    def collection(self) -> QuerySet[Any]:
        return Fee.objects.all()

    @extend_schema(request=FeeInput, responses={201: FeeSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(fees.set_fee(**self.read(FeeInput), by=self.actor), status=201)


ROUTES = {"invoices": Invoices, "fees": Fees, "recurring-charges": RecurringCharges}
