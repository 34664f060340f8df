from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.standing import claims, selectors, services
from membership.standing.models import Membership, Standing
from portal.accounts.roles import DECIDERS
from portal.api.fields import CrdField, DateField, Input, LineField, ReasonInput, SecNumberField
from portal.api.views import ReadableResource


class FirmSerializer(serializers.ModelSerializer[Membership]):
    id = serializers.IntegerField(source="firm.crd", help_text="The same as `crd`.")
    crd = serializers.IntegerField(source="firm.crd")
    name = serializers.CharField(source="firm.name")
    sec_number = serializers.CharField(source="firm.sec_number")
    standing = serializers.ChoiceField(Standing.choices, source="state")
    deficiencies = serializers.ListField(child=serializers.CharField(), source="deficiency_codes")

    class Meta:
        model = Membership
        fields = ["id", "crd", "name", "sec_number", "state", "standing", "member_since", "deficiencies"]


class FirmInput(Input):
    crd = CrdField()
    name = LineField()
    sec_number = SecNumberField()
    member_since = DateField(required=False, allow_null=True, help_text="For a firm that is a member already.")


class FirmFilters(django_filters.FilterSet):
    standing = django_filters.ChoiceFilter("state", choices=Standing.choices)


class Firms(ReadableResource):
    """Applicants and members, by CRD number."""

    serializer_class = FirmSerializer
    filterset_class = FirmFilters
    lookup_field, lookup_url_kwarg = "firm__crd", "crd"
    ordering = ("id",)
    path_parameters = [OpenApiParameter("crd", int, "path")]
    access = ReadableResource.access | {"create": DECIDERS, "release": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return Membership.objects.filter(firm__released_on=None).select_related("firm")

    def complete(self, records: Sequence[Any]) -> None:
        missing = selectors.missing_principals(each.firm_id for each in records)
        for each in records:
            each.deficiency_codes = [lack.code for lack in missing[each.firm_id]]

    @extend_schema(request=FirmInput, responses={201: FirmSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.record_firm(**self.read(FirmInput), by=self.actor), status=201)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def release(self, request: Request, crd: str) -> Response:
        """Free a CRD number that an applicant claimed falsely."""
        membership = self.get_object()
        claims.release(membership, **self.read(ReasonInput), by=self.actor, version=self.expected_version)
        return self.show(Membership.objects.get(pk=membership.pk))


ROUTES = {"firms": Firms}
