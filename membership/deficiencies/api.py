from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from membership.deficiencies import services
from membership.deficiencies.models import Deficiency
from membership.standing.resources import AboutFirm, FirmResource
from portal.accounts.roles import DECIDERS
from portal.api.fields import FirmCrdField, LineField, ReasonInput, TextField
from portal.api.views import ReadableResource


class DeficiencySerializer(serializers.ModelSerializer[Deficiency]):
    firm_crd = FirmCrdField()

    class Meta:
        model = Deficiency
        fields = ["id", "state", "firm_crd", "code", "message", "citation", "found_on", "cured_on"]


class DeficiencyInput(AboutFirm):
    criterion = LineField(help_text="A key of the rulebook's criteria.")
    explanation = TextField()


class Deficiencies(FirmResource):
    """Where members have fallen short, and when that was cured."""

    serializer_class = DeficiencySerializer
    access = ReadableResource.access | {"create": DECIDERS, "cure": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return Deficiency.objects.select_related("firm")

    create = FirmResource.creation(services.record, DeficiencyInput, DeficiencySerializer)
    cure = ReadableResource.transition("cure", services.cure, ReasonInput)


ROUTES = {"deficiencies": Deficiencies}
