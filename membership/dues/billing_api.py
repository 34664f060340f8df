from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.dues import billing
from membership.dues.models import RecurringCharge
from portal.accounts.roles import DECIDERS, OVERSEERS
from portal.api.fields import CrdField, FirmCrdField, FirmFilters, Input, LineField, MoneyField
from portal.api.views import ReadableResource

PERIOD = "A month, a quarter or a year: `2027-03`, `2027-Q1` or `2027`."
PRORATE = "Whether a member for part of the period pays by the day. Otherwise it pays in full."


class RecurringChargeSerializer(serializers.ModelSerializer[RecurringCharge]):
    firm_crd = FirmCrdField()

    class Meta:
        model = RecurringCharge
        fields = ["id", "firm_crd", "name", "starts_on", "ends_on", "days", "amount", "invoice", "is_void"]


class BillingLineSerializer(serializers.Serializer[Any]):
    firm_crd = FirmCrdField()
    amount = serializers.DecimalField(max_digits=18, decimal_places=2)
    notes = serializers.ListField(child=serializers.CharField())


class BillingRunSerializer(serializers.Serializer[Any]):
    period = serializers.CharField(source="period.key")
    total = serializers.DecimalField(max_digits=22, decimal_places=2)
    lines = BillingLineSerializer(many=True)


class BillingQuery(serializers.Serializer[Any]):
    period = LineField(help_text=PERIOD)
    prorate = serializers.BooleanField(default=True, help_text=PRORATE)


class BillingInput(Input, BillingQuery):
    leave_out = serializers.ListField(child=CrdField(), required=False, help_text="Firms' CRD numbers.")
    total = MoneyField(required=False, help_text="The preview's total. If it has changed, nothing is billed.")


class RecurringCharges(ReadableResource):
    """What billing runs have charged each member. A fee is charged once for a period, unless its invoice is voided."""

    serializer_class = RecurringChargeSerializer
    filterset_class = FirmFilters
    access = dict.fromkeys(["list", "retrieve", "preview"], OVERSEERS) | {"bill": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return RecurringCharge.objects.select_related("firm")

    @extend_schema(parameters=[BillingQuery], responses=BillingRunSerializer)
    @action(detail=False, filter_backends=[], pagination_class=None)
    def preview(self, request: Request) -> Response:
        """What `bill` would charge now."""
        query = BillingQuery(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        found = billing.preview(billing.Period.read(query.validated_data["period"]), query.validated_data["prorate"])
        return Response(BillingRunSerializer(found).data)

    @extend_schema(request=BillingInput, responses=BillingRunSerializer)
    @action(detail=False, methods=["post"])
    def bill(self, request: Request) -> Response:
        """Bill every member that has not been billed for the period. The invoices of a large run follow shortly."""
        fields = self.read(BillingInput)
        billed = billing.run(billing.Period.read(fields.pop("period")), **fields, by=self.actor)
        return Response(BillingRunSerializer(billed).data)
