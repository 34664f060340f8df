from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from portal.accounts.roles import FIRM_USERS
from portal.api.fields import FirmCrdField, IndividualCrdField, PartyFilters
from portal.api.views import ReadableResource
from portal.refusals import Invalid
from registration.education import selectors, views


class OwingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(help_text="Of the deadline.")
    state = serializers.SerializerMethodField(help_text="`inactive`, `soon`, `open` or `later`.")
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    first_name = serializers.CharField()
    last_name = serializers.CharField()
    counted_from = serializers.DateField(help_text="When the window opens, or the person became inactive.")
    due_on = serializers.DateField(help_text="Its last day, or the day on which an inactive registration ends.")
    is_reported = serializers.BooleanField(help_text="A completion awaits verification.")
    citation = serializers.CharField()

    def get_state(self, deadline: Any) -> str:
        return selectors.stage_of(deadline)


class Owing(ReadableResource):
    """Who owes continuing education, soonest due first."""

    serializer_class = OwingSerializer
    filterset_class = PartyFilters
    ordering = ("due_on", "id")
    query_parameters = [
        OpenApiParameter("show", str, enum=list(selectors.STAGES), description="All but `later`, if left out.")
    ]
    access = ReadableResource.access | {"export": FIRM_USERS}

    def collection(self) -> QuerySet[Any]:
        show = "" if self.is_for_schema else self.request.query_params.get("show", "")
        if show and show not in selectors.STAGES:
            raise Invalid.because("invalid", f"Use one of {', '.join(selectors.STAGES)}.", "show")
        rows = selectors.owing("") | selectors.owing("later") if self.detail else selectors.owing(show)
        return rows.select_related("firm")

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=False)
    def export(self, request: Request) -> HttpResponse:
        """The same as one CSV file."""
        self.collection()  # refuses an unknown `show`
        return views.export(request)
