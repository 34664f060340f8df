from typing import Any
from urllib.parse import urlencode

import django_filters
from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from portal.api.fields import (
    CrdField,
    EventPartyFilters,
    FirmCrdField,
    IndividualCrdField,
    WholeNumberFilter,
    sees_details,
)
from portal.api.views import ReadableResource
from portal.audit.models import Event
from portal.auditing import export as exporting


class EventSerializer(serializers.ModelSerializer[Event]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField(source="person.current_crd")
    note = serializers.SerializerMethodField()

    class Meta:
        model = Event
        fields = [
            *("id", "recorded_at", "effective_on", "actor_name", "actor_role", "subject_type", "subject_id"),
            *("firm_crd", "individual_crd", "action", "summary", "note", "citation"),
        ]

    def get_note(self, event: Event) -> str:
        return event.note if sees_details(self) else ""


class EventFilters(EventPartyFilters):
    subject_type = django_filters.CharFilter()
    subject_id = WholeNumberFilter()


class ExportQuery(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(list(exporting.FORMATS), default="jsonl")
    since = serializers.DateField(default=None)
    until = serializers.DateField(default=None)
    firm_crd = CrdField(required=False, help_text="Only this firm's events.")
    individual_crd = CrdField(required=False, help_text="Only this person's events.")


class Events(ReadableResource):
    """Every record's timeline: who did what, when, and under which rule. Newest first."""

    serializer_class = EventSerializer
    filterset_class = EventFilters
    access = ReadableResource.access | {"export": exporting.EXPORTERS}

    def collection(self) -> QuerySet[Any]:
        return Event.objects.select_related("firm", "person")

    @extend_schema(parameters=[ExportQuery], responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(detail=False, filter_backends=[], pagination_class=None)
    def export(self, request: Request) -> StreamingHttpResponse:
        """The sealed trail, as JSON Lines or CSV."""
        query = ExportQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        asked, paths = query.validated_data, {"firm_crd": "firm__crd", "individual_crd": "person__crd"}
        parties = {name: asked.pop(name) for name in paths if name in asked}
        events = Event.objects.filter(**{paths[name]: crd for name, crd in parties.items()})
        selection = exporting.Selection(events, urlencode(parties)) if parties else None
        return exporting.response(**asked, by=self.actor, selection=selection)


ROUTES = {"events": Events}
