from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from appeals.actions.models import AdverseAction, Service, State, Stay
from appeals.cases import adverse_actions, board, filing, parties
from appeals.cases.models import Side
from portal import typed
from portal.accounts.roles import BOARD, CRO, DECIDERS
from portal.api.fields import (
    DateField,
    FirmCrdField,
    GroundsInput,
    IndividualCrdField,
    Input,
    LineField,
    PartyFilters,
    ReadAs,
    TextField,
    sees_details,
)
from portal.api.views import ReadableResource


class StaySerializer(serializers.ModelSerializer[Stay]):
    last_day = serializers.DateField(allow_null=True)

    class Meta:
        model = Stay
        fields = ["order", "starts_on", "last_day"]


class AdverseActionSerializer(serializers.ModelSerializer[AdverseAction]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    grounds = serializers.SerializerMethodField()
    stays = StaySerializer(many=True)

    class Meta:
        model = AdverseAction
        fields = [
            *("id", "state", "kind", "title", "grounds", "terms", "citation", "firm_crd", "individual_crd"),
            *("subject_type", "subject_id", "taken_on", "served_on", "service", "appeal_by", "final_on", "ends_on"),
            *("stays", "result"),
        ]

    def get_grounds(self, action: AdverseAction) -> str:
        return action.grounds if sees_details(self) else ""


class EmailField(ReadAs, serializers.CharField):
    reader = staticmethod(typed.email)


class CounselInput(Input):
    counsel_name = LineField(required=False, allow_blank=True)
    counsel_email = EmailField(required=False, allow_blank=True)


class ApplicationInput(CounselInput):
    reasons = TextField()
    relief = TextField()
    material = TextField(required=False, allow_blank=True, help_text="What will follow.")


class PaperAppealInput(ApplicationInput):
    side = serializers.ChoiceField([Side.FIRM.value, Side.PERSON.value, Side.OUTSIDER.value])
    name = LineField()
    received_on = DateField()


class TimeInput(Input):
    until = DateField()
    cause = TextField()


class ServiceInput(Input):
    served_on = DateField()
    method = serializers.ChoiceField(Service.choices[1:])


class StayEndInput(Input):
    last_day = DateField()


class StayInput(Input):
    order = LineField()
    starts_on = DateField()
    last_day = DateField(required=False, allow_null=True)


class VoteInput(Input):
    in_favor = serializers.ListField(child=LineField(), max_length=99, help_text="The directors' names.")
    against = serializers.ListField(child=LineField(), max_length=99, required=False)
    abstaining = serializers.ListField(child=LineField(), max_length=99, required=False)
    seats = serializers.IntegerField(min_value=1, max_value=99)


class ReversalInput(Input):
    reasons = TextField()
    vote = VoteInput()


class ActionFilters(PartyFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)
    kind = django_filters.CharFilter()


class AdverseActions(ReadableResource):
    """Denials, bars, suspensions, revocations and limits on access, newest first, each with the last day to appeal."""

    serializer_class = AdverseActionSerializer
    filterset_class = ActionFilters
    access = (
        ReadableResource.access
        | dict.fromkeys(["record_service", "record_stay", "end_stay", "record_appeal"], DECIDERS)
        | {"extend": CRO, "lift": CRO, "reverse": BOARD, "ask_for_time": parties.APPELLANTS}
    )

    def collection(self) -> QuerySet[Any]:
        return AdverseAction.objects.select_related("firm", "person").prefetch_related("stays")

    record_service = ReadableResource.transition("record_service", adverse_actions.record_service, ServiceInput)
    record_stay = ReadableResource.transition("record_stay", adverse_actions.record_stay, StayInput)
    end_stay = ReadableResource.transition("end_stay", adverse_actions.end_stay, StayEndInput)
    record_appeal = ReadableResource.transition("record_appeal", filing.record_on_paper, PaperAppealInput)
    ask_for_time = ReadableResource.transition("ask_for_time", adverse_actions.ask_for_time, TimeInput)
    extend = ReadableResource.transition("extend", adverse_actions.extend, TimeInput)
    lift = ReadableResource.transition("lift", adverse_actions.lift, GroundsInput)
    reverse = ReadableResource.transition("reverse", board.reverse, ReversalInput)
