"""Exemptions and carried-in history, and what the resources of all facts and petitions share."""

from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.roles import DECIDERS, FILERS, INDIVIDUALS, Actor
from portal.api import fields
from portal.api.fields import FirmCrdField, IndividualCrdField, Input, PartyFilters, ReasonInput, sees_details
from portal.api.views import ReadableResource
from portal.refusals import NotFound
from registration.people import deciding, facts, records, selectors
from registration.people.models import CarriedHistory, Exemption, Fact, FactState, Registration
from registration.people.petitions import PetitionState


class ReasonSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()
    citation = serializers.CharField()


class FactSerializer(serializers.ModelSerializer[Any]):
    firm_crd = FirmCrdField(help_text="The firm that reported it; null when staff recorded it.")
    individual_crd = IndividualCrdField()

    class Meta:
        fields = ["id", "state", "individual_crd", "firm_crd", "recorded_on"]


class FactFilters(PartyFilters):
    state = django_filters.ChoiceFilter(choices=FactState.choices)


class FactResource(ReadableResource):
    model: type[Fact]
    filterset_class = FactFilters
    access = ReadableResource.access | dict.fromkeys(["verify", "reject", "set_aside"], DECIDERS)

    def collection(self) -> QuerySet[Any]:
        rows = self.model._default_manager.all() if self.is_for_schema else selectors.shared(self.model, self.actor)
        return rows.select_related("firm", "person")

    verify = ReadableResource.transition("verify", facts.verify)
    reject = ReadableResource.transition("reject", facts.reject, ReasonInput)
    set_aside = ReadableResource.transition("set_aside", facts.correct, ReasonInput)


class CountSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()


class ReportedResource(FactResource):
    """Facts that firms report too."""

    access = FactResource.access | {"create": facts.REPORTERS}
    access |= dict.fromkeys(["verify_many", "correct"], DECIDERS)

    def reporter(self, individual_crd: int) -> Actor:
        """An individual reports at the firm that registered them last."""
        if self.actor.role not in INDIVIDUALS:
            return self.actor
        for each in Registration.objects.filter(person__crd=individual_crd).order_by("-pk"):
            if each.is_unclosed:
                return facts.reporter(self.actor, each.association)
        raise NotFound.because("not_found", "You hold no registration under that CRD number.", "individual_crd")

    @extend_schema(request=fields.IdsInput, responses=CountSerializer)
    @action(detail=False, methods=["post"], url_path="verify-many")
    def verify_many(self, request: Request) -> Response:
        """Verify all of these reports, or none."""
        chosen = self.chosen()
        facts.verify_all(chosen, by=self.actor)
        return Response({"count": len(chosen)})


class PetitionSerializer(serializers.ModelSerializer[Any]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()

    # Free text, which a firm's viewers do not see.
    confidential: Sequence[str] = ("cause", "reasons")

    class Meta:
        fields = ["id", "state", "firm_crd", "individual_crd", "requested_on", "decided_on", "cause", "reasons"]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        data = super().to_representation(instance)
        return data if sees_details(self) else data | {name: type(data[name])() for name in self.confidential}


class PetitionInput(Input):
    firm_crd = fields.CrdField()
    individual_crd = fields.CrdField()
    cause = fields.TextField()


class DecisionInput(Input):
    reasons = fields.TextField()


class PetitionFilters(PartyFilters):
    state = django_filters.ChoiceFilter(choices=PetitionState.choices)


class PetitionResource(ReadableResource):
    filterset_class = PetitionFilters
    access = ReadableResource.access | dict.fromkeys(["grant", "refuse", "set_aside"], DECIDERS)
    access |= {"create": deciding.PETITIONERS}

    refuse = ReadableResource.transition("refuse", deciding.refuse, DecisionInput)
    set_aside = ReadableResource.transition("set_aside", deciding.set_aside, DecisionInput)


class HistorySerializer(FactSerializer):
    class Meta:
        model = CarriedHistory
        fields = [
            *FactSerializer.Meta.fields,
            "base_date",
            "ce_completed_on",
            "last_registered_on",
            "last_principal_on",
        ]


class Histories(FactResource):
    """Registration and education elsewhere, as U4s carried it in."""

    model, serializer_class = CarriedHistory, HistorySerializer


class ExemptionSerializer(serializers.ModelSerializer[Exemption]):
    state = serializers.SerializerMethodField(help_text="`in_force` or `ended`.")
    firm_crd = FirmCrdField(source="association.firm.crd")
    individual_crd = IndividualCrdField(source="association.person.crd")
    citation = serializers.CharField()

    class Meta:
        model = Exemption
        fields = ["id", "state", "firm_crd", "individual_crd", "reason", "citation", "starts_on", "ended_on"]

    def get_state(self, exemption: Exemption) -> str:
        return "ended" if exemption.ended_on else "in_force"


class ExemptionInput(Input):
    individual_crd = fields.CrdField(required=False, allow_null=True)
    first_name = fields.LineField(default="", allow_blank=True, help_text="Empty for someone who has only one name.")
    last_name = fields.LineField()
    date_of_birth = fields.DateField()
    reason = fields.LineField(help_text="`clerical`, `outside_equities` or `foreign`, in the built-in rulebook.")


class ExemptionFilters(django_filters.FilterSet):
    firm_crd = fields.WholeNumberFilter("association__firm__crd")
    individual_crd = fields.WholeNumberFilter("association__person__crd")


class Exemptions(ReadableResource):
    """People who need no registration, and may not trade."""

    serializer_class = ExemptionSerializer
    filterset_class = ExemptionFilters
    access = ReadableResource.access | {"create": FILERS, "end": FILERS}

    def collection(self) -> QuerySet[Any]:
        return Exemption.objects.select_related("association__firm", "association__person")

    @extend_schema(request=ExemptionInput, responses={201: ExemptionSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(records.exempt(**self.read(ExemptionInput), by=self.actor), status=201)

    end = ReadableResource.transition("end", records.end_exemption)


ROUTES = {"exemptions": Exemptions, "histories": Histories}
