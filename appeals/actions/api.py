from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from appeals.actions import selectors
from appeals.actions.models import AdverseAction, State
from portal.api.fields import FirmCrdField, IndividualCrdField, PartyFilters, sees_details
from portal.api.views import ReadableResource


class AdverseActionSerializer(serializers.ModelSerializer[AdverseAction]):
    state = serializers.ChoiceField(State.choices, source="current_state")
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    grounds = serializers.SerializerMethodField()
    appeal_by = serializers.DateField()

    class Meta:
        model = AdverseAction
        fields = [
            *("id", "state", "title", "grounds", "citation", "firm_crd", "individual_crd"),
            *("subject_type", "subject_id", "served_on", "appeal_by"),
        ]

    def get_grounds(self, action: AdverseAction) -> str:
        return action.grounds if sees_details(self) else ""


class AdverseActions(ReadableResource):
    """Denials, each with the last day to appeal it."""

    serializer_class = AdverseActionSerializer
    filterset_class = PartyFilters

    def collection(self) -> QuerySet[Any]:
        return selectors.adverse_actions()


ROUTES = {"adverse-actions": AdverseActions}
