from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.roster.selectors import statuses
from portal import clock, typed
from portal.accounts.roles import DECIDERS
from portal.api.fields import CrdField, DateField, FirmCrdField, GroundsInput, IndividualCrdField, ReasonInput
from portal.api.views import ReadableResource
from portal.refusals import Invalid
from registration.education import services as education
from registration.people import records, revoking
from registration.people.api import ReasonSerializer
from registration.people.models import Association


class PersonSerializer(serializers.ModelSerializer[Association]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    crd_is_provisional = serializers.BooleanField(source="person.is_provisional")
    on = serializers.DateField(source="status.position.day")
    may_trade = serializers.BooleanField(source="status.may_trade")
    may_supervise = serializers.BooleanField(source="status.may_supervise")
    registrations = serializers.SerializerMethodField(help_text="Category to state.")
    deficiencies = serializers.SerializerMethodField(help_text="By category, what a registration still lacks.")
    base_date = serializers.DateField(source="status.position.base_date", allow_null=True)
    reasons = ReasonSerializer(source="status.reasons", many=True)

    class Meta:
        model = Association
        fields = [
            *("firm_crd", "individual_crd", "crd_is_provisional", "first_name", "last_name", "titles", "on"),
            *("may_trade", "may_supervise", "registrations", "deficiencies", "base_date", "reasons"),
        ]

    def get_registrations(self, association: Any) -> dict[str, str]:
        return {code: holding.state.value for code, holding in association.status.position.holdings.items()}

    @extend_schema_field(serializers.DictField(child=ReasonSerializer(many=True)))
    def get_deficiencies(self, association: Any) -> dict[str, Any]:
        holdings = association.status.position.holdings.items()
        return {code: ReasonSerializer(holding.lacks, many=True).data for code, holding in holdings if holding.lacks}


class BirthDateInput(ReasonInput):
    date_of_birth = DateField()


class NumberInput(ReasonInput):
    crd = CrdField()


class BaseDateInput(ReasonInput):
    base_date = DateField()


class People(ReadableResource):
    """A firm's people, and whether each may trade and supervise on a day. A future day assumes that nobody acts."""

    serializer_class = PersonSerializer
    lookup_field, lookup_url_kwarg = "person__crd", "individual_crd"
    ordering = ("id",)
    path_parameters = [OpenApiParameter("firm_crd", int, "path"), OpenApiParameter("individual_crd", int, "path")]
    query_parameters = [OpenApiParameter("on", date, description="Today, if left out.")]
    access = ReadableResource.access | {"reveal_ssn": records.REVEALERS, "revoke": revoking.REVOKERS}
    access |= dict.fromkeys(["correct_birth_date", "record_crd", "correct_base_date"], DECIDERS)

    def collection(self) -> QuerySet[Any]:
        at_firm = Association.objects.filter(firm__crd=self.kwargs.get("firm_crd", 0), firm__released_on=None)
        return at_firm.select_related("firm", "person")

    def complete(self, records: Sequence[Any]) -> None:
        try:
            day = typed.iso_date(self.request.query_params.get("on") or clock.today())
        except ValueError as error:
            raise Invalid.because("invalid", str(error), "on") from None
        for association, status in zip(records, statuses(records, day, self.actor), strict=True):
            association.status = status

    @extend_schema(request=ReasonInput, responses=inline_serializer("Ssn", {"ssn": serializers.CharField()}))
    @action(detail=True, methods=["post"], url_path="reveal-ssn")
    def reveal_ssn(self, request: Request, **kwargs: str) -> Response:
        """The SSN in full. Who asked, and why, goes into the audit trail."""
        return Response({"ssn": records.reveal_ssn(self.get_object(), **self.read(ReasonInput), by=self.actor)})

    correct_birth_date = ReadableResource.transition("correct_birth_date", records.correct_birth_date, BirthDateInput)
    revoke = ReadableResource.transition("revoke", revoking.revoke, GroundsInput)
    record_crd = ReadableResource.transition("record_crd", records.record_crd, NumberInput)
    correct_base_date = ReadableResource.transition("correct_base_date", education.correct_base_date, BaseDateInput)


ROUTES = {"firms/(?P<firm_crd>[0-9]{1,18})/people": People}
