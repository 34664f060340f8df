from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.roles import ADMINISTRATORS, READERS
from portal.api.fields import DateField, FirmCrdField, IndividualCrdField, Input, LineField, PartyFilters
from portal.api.views import ReadableResource
from portal.deadlines import closures
from portal.deadlines.models import Deadline, DeclaredDay, State


class DeadlineSerializer(serializers.ModelSerializer[Deadline]):
    state = serializers.ChoiceField(State.choices, source="current_state")
    title = serializers.CharField()
    citation = serializers.CharField()
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()

    class Meta:
        model = Deadline
        fields = [
            *("id", "rule", "title", "about", "state", "firm_crd", "individual_crd", "subject_type", "subject_id"),
            *("counted_from", "due_on", "due_at", "closed_on", "citation", "explanation"),
        ]


class DeadlineFilters(PartyFilters):
    state = django_filters.ChoiceFilter(choices=State.choices, method="by_state")
    rule = django_filters.CharFilter()

    def by_state(self, deadlines: QuerySet[Deadline], name: str, state: str) -> QuerySet[Deadline]:
        return deadlines.filter(Deadline.in_state(state))


class Deadlines(ReadableResource):
    """Deadlines, soonest first, each with how it was counted."""

    serializer_class = DeadlineSerializer
    filterset_class = DeadlineFilters
    ordering = ("due_on", "id")

    def collection(self) -> QuerySet[Any]:
        return Deadline.objects.select_related("firm", "person")


class DeclaredDaySerializer(serializers.ModelSerializer[DeclaredDay]):
    class Meta:
        model = DeclaredDay
        fields = ["id", "day", "is_open", "reason", "declared_at"]


class DeclarationInput(Input):
    day = DateField()
    is_open = serializers.BooleanField()
    reason = LineField()


class DeclaredDays(ReadableResource):
    """Closures and openings declared by staff. Declaring one counts open deadlines again."""

    serializer_class = DeclaredDaySerializer
    access = {"list": READERS | ADMINISTRATORS, "retrieve": READERS | ADMINISTRATORS, "create": closures.DECLARERS}

    def collection(self) -> QuerySet[Any]:
        return DeclaredDay.objects.all()

    @extend_schema(request=DeclarationInput, responses={201: DeclaredDaySerializer})
    def create(self, request: Request) -> Response:
        declared, _ = closures.declare(**self.read(DeclarationInput), by=self.actor)
        return self.answer(declared, status=201)


ROUTES = {"deadlines": Deadlines, "declared-days": DeclaredDays}
