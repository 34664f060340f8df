from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal import typed
from portal.accounts.roles import DECIDERS, READERS, Role
from portal.api.fields import CrdField, DateField, Input, LineField, ReadAs, ReasonInput, TextField
from registration.people import api
from registration.sanctions import services
from registration.sanctions.models import Kind, Sanction

TERMS = ["kind", "final_on", "amount", "ends_on", "description", "relief_on", "relief_order", "retake_excused_because"]


class SanctionSerializer(api.FactSerializer):
    class Meta:
        model = Sanction
        fields = [*api.FactSerializer.Meta.fields, *TERMS]


class MoneyField(ReadAs, serializers.CharField):
    reader = staticmethod(typed.money)


class SanctionInput(Input):
    individual_crd = CrdField()
    kind = serializers.ChoiceField(Kind.choices)
    final_on = DateField()
    amount = MoneyField(required=False, allow_null=True, help_text="For a fine.")
    ends_on = DateField(required=False, allow_null=True, help_text="For a suspension: its last day.")
    description = TextField(required=False, allow_blank=True)
    relief_on = DateField(required=False, allow_null=True)
    relief_order = LineField(required=False, allow_blank=True)
    retake_excused_because = TextField(required=False, allow_blank=True)


class ReliefInput(Input):
    relief_on = DateField()
    relief_order = LineField()


class Sanctions(api.FactResource):
    """Sanctions and statutory disqualifications. They are disclosures, so a firm's viewers do not see them."""

    model, serializer_class = Sanction, SanctionSerializer
    access = api.FactResource.access | dict.fromkeys(["list", "retrieve"], READERS - {Role.FIRM_VIEWER})
    access |= dict.fromkeys(["create", "relieve", "excuse_retake"], DECIDERS)

    @extend_schema(request=SanctionInput, responses={201: SanctionSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.record(**self.read(SanctionInput), by=self.actor), status=201)

    set_aside = api.FactResource.transition("set_aside", services.set_aside, ReasonInput)
    relieve = api.FactResource.transition("relieve", services.relieve, ReliefInput)
    excuse_retake = api.FactResource.transition("excuse_retake", services.excuse_retake, ReasonInput)


ROUTES = {"sanctions": Sanctions}
