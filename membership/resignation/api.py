from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from membership.resignation import conditions, services
from membership.resignation.models import Matter, MatterKind, Resignation
from membership.standing.resources import AboutFirm, FirmResource
from portal.accounts.roles import BOARD, DECIDERS, FIRM_ADMINS, OVERSEERS
from portal.api.fields import DateField, FirmCrdField, FirmFilters, Input, ReasonInput, TextField
from portal.api.views import ReadableResource


class ResignationConditionSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    title = serializers.CharField()
    met_on = serializers.DateField(allow_null=True)


class ResignationSerializer(serializers.ModelSerializer[Resignation]):
    firm_crd = FirmCrdField()

    class Meta:
        model = Resignation
        fields = ["id", "state", "firm_crd", "letter", "received_on", "effective_on"]


class WholeResignationSerializer(ResignationSerializer):
    conditions = ResignationConditionSerializer(many=True)

    class Meta(ResignationSerializer.Meta):
        fields = [*ResignationSerializer.Meta.fields, "conditions"]


class Resignations(ReadableResource):
    """Resignations, each with its four conditions. A firm resigns by `firms/{crd}/resign/`."""

    filterset_class = FirmFilters
    access = ReadableResource.access | {"withdraw": FIRM_ADMINS, "declare_effective": BOARD}

    def get_serializer_class(self) -> type[ResignationSerializer]:
        return ResignationSerializer if self.action == "list" else WholeResignationSerializer

    def collection(self) -> QuerySet[Any]:
        return Resignation.objects.select_related("firm")

    def complete(self, records: Sequence[Any]) -> None:
        for each in records if self.action != "list" else ():
            each.conditions = conditions.checklist(each)

    withdraw = ReadableResource.transition("withdraw", services.withdraw)
    declare_effective = ReadableResource.transition("declare_effective", services.declare_effective, ReasonInput)


class MatterSerializer(serializers.ModelSerializer[Matter]):
    firm_crd = FirmCrdField()

    class Meta:
        model = Matter
        fields = ["id", "state", "firm_crd", "kind", "description", "opened_on", "closed_on", "disposition"]


class MatterInput(AboutFirm):
    kind = serializers.ChoiceField(MatterKind.choices)
    description = TextField()
    opened_on = DateField(required=False)


class ClosingInput(Input):
    disposition = TextField()
    closed_on = DateField(required=False)


class Matters(FirmResource):
    """Investigations, disciplinary actions and examinations. An open one holds up a resignation."""

    serializer_class = MatterSerializer
    access = {"list": OVERSEERS, "retrieve": OVERSEERS, "create": DECIDERS, "close": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return Matter.objects.select_related("firm")

    create = FirmResource.creation(services.open_matter, MatterInput, MatterSerializer)
    close = ReadableResource.transition("close", services.close_matter, ClosingInput)


ROUTES = {"resignations": Resignations, "matters": Matters}
