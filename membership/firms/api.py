from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.authority.access import Conditions
from membership.deficiencies import services as deficiencies
from membership.dues import arrears
from membership.firms import claims, measures
from membership.firms.claims_api import Claims
from membership.firms.forms import DetailsForm
from membership.resignation import services as resignations
from membership.standing import services
from membership.standing.models import DETAILS, Membership, Standing
from portal import clock
from portal.accounts.roles import CRO, DECIDERS, FIRM_ADMINS, Actor
from portal.api.fields import (
    CrdField,
    DateField,
    GroundsInput,
    Input,
    LineField,
    ReasonInput,
    SecNumberField,
    TextField,
)
from portal.api.views import ReadableResource
from portal.refusals import Invalid, Problem


class FirmSerializer(serializers.ModelSerializer[Membership]):
    id = serializers.IntegerField(source="firm.crd", help_text="The same as `crd`.")
    crd = serializers.IntegerField(source="firm.crd")
    name = serializers.CharField(source="firm.name")
    sec_number = serializers.CharField(source="firm.sec_number")
    standing = serializers.ChoiceField(Standing.choices, source="state")
    deficiencies = serializers.ListField(child=serializers.CharField(), source="deficiency_codes")
    restrictions = serializers.ListField(child=serializers.CharField())
    details = serializers.DictField(child=serializers.CharField())

    class Meta:
        model = Membership
        fields = [
            "id",
            "crd",
            "name",
            "sec_number",
            "state",
            "standing",
            "member_since",
            "deficiencies",
            "restrictions",
            "details",
        ]


class FirmInput(Input):
    crd = CrdField()
    name = LineField()
    sec_number = SecNumberField()
    member_since = DateField(required=False, allow_null=True, help_text="For a firm that is a member already.")


class SuspensionInput(GroundsInput):
    for_arrears = serializers.BooleanField(required=False, help_text="Needs a past-due notice first. Payment lifts it.")


class RestrictionInput(GroundsInput):
    terms = TextField()


class ResignationInput(Input):
    letter = TextField()


class PaperResignationInput(ResignationInput):
    received_on = DateField()


class DetailsInput(Input):
    """What is left out stays as it is."""

    def get_fields(self) -> dict[str, Any]:
        return {name: TextField(required=False, allow_blank=True) for name in ("name", "sec_number", *DETAILS)}


def _change_details(membership: Membership, *, by: Actor, version: int | None, **given: str) -> None:
    form = DetailsForm(membership=membership)
    form = DetailsForm({**form.initial, **given}, membership=membership)
    if not form.is_valid():
        raise Invalid(*(Problem("invalid", str(errors[0]), name) for name, errors in form.errors.items()))
    services.change_details(membership, **form.cleaned_data, by=by, version=version)


class FirmFilters(django_filters.FilterSet):
    standing = django_filters.ChoiceFilter("state", choices=Standing.choices)


class Firms(ReadableResource):
    """Applicants and members, by CRD number."""

    serializer_class = FirmSerializer
    filterset_class = FirmFilters
    lookup_field, lookup_url_kwarg = "firm__crd", "crd"
    ordering = ("id",)
    path_parameters = [OpenApiParameter("crd", int, "path")]
    access = (
        ReadableResource.access
        | dict.fromkeys(["create", "release", "record_resignation"], DECIDERS)
        | dict.fromkeys(["suspend", "restrict", "lift", "revoke", "cancel", "give_notice_of_arrears"], CRO)
        | {"resign": FIRM_ADMINS, "change_details": FIRM_ADMINS | DECIDERS}
    )

    def collection(self) -> QuerySet[Any]:
        return Membership.objects.filter(firm__released_on=None).select_related("firm")

    def complete(self, records: Sequence[Any]) -> None:
        lacking, conditions = deficiencies.current(records), Conditions(clock.today())
        for each in records:
            each.deficiency_codes = [lack.code for lack in lacking[each.firm_id]]
            each.restrictions = conditions.of_firm(each.firm_id)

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

    suspend = ReadableResource.transition("suspend", measures.suspend, SuspensionInput)
    restrict = ReadableResource.transition("restrict", measures.restrict, RestrictionInput)
    lift = ReadableResource.transition("lift", measures.lift, GroundsInput)
    revoke = ReadableResource.transition("revoke", measures.revoke, GroundsInput)
    cancel = ReadableResource.transition("cancel", measures.cancel, GroundsInput)
    give_notice_of_arrears = ReadableResource.transition("give_notice_of_arrears", arrears.give_notice)
    resign = ReadableResource.transition("resign", resignations.resign, ResignationInput)
    record_resignation = ReadableResource.transition(
        "record_resignation", resignations.record_on_paper, PaperResignationInput
    )
    change_details = ReadableResource.transition("change_details", _change_details, DetailsInput)


ROUTES = {"firms": Firms, "claims": Claims}
