from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from portal.api.fields import FirmCrdField, IndividualCrdField, PartyFilters, WholeNumberFilter, sees_details
from portal.api.views import ReadableResource
from portal.audit.models import Event


class EventSerializer(serializers.ModelSerializer[Event]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    note = serializers.SerializerMethodField()

    class Meta:
        model = Event
        fields = [
            *("id", "recorded_at", "effective_on", "actor_name", "actor_role", "subject_type", "subject_id"),
            *("firm_crd", "individual_crd", "action", "summary", "note", "citation"),
        ]

    def get_note(self, event: Event) -> str:
        return event.note if sees_details(self) else ""


class EventFilters(PartyFilters):
    subject_type = django_filters.CharFilter()
    subject_id = WholeNumberFilter()


class Events(ReadableResource):
    """Every record's timeline: who did what, when, and under which rule. Newest first."""

    serializer_class = EventSerializer
    filterset_class = EventFilters

    def collection(self) -> QuerySet[Any]:
        return Event.objects.select_related("firm", "person")


ROUTES = {"events": Events}
