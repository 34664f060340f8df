from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal import typed
from portal.accounts.roles import INDIVIDUALS
from portal.api.fields import CrdField, DateField, IndividualCrdField, Input, ReadAs, ReasonInput, WholeNumberFilter
from portal.api.views import ReadableResource
from registration.education import selectors, services
from registration.education.models import CeCycle, Completion, CycleState, Extension
from registration.education.owing_api import Owing
from registration.people import api, codes
from registration.people.facts import REPORTERS
from registration.people.selectors import association_by_numbers


class CompletionSerializer(api.FactSerializer):
    counts = serializers.BooleanField(help_text="Verified, and satisfying a window.")
    effect = serializers.CharField(help_text="Which window it satisfies, or why it does not count.")

    class Meta:
        model = Completion
        fields = [*api.FactSerializer.Meta.fields, "completed_on", "category", "year", "counts", "effect"]


class CategoryField(ReadAs, serializers.CharField):
    reader = staticmethod(codes.category)


class CourseInput(Input):
    completed_on = DateField()
    category = CategoryField(required=False, allow_null=True, help_text="Where it is yearly. Left out, every category.")
    year = serializers.IntegerField(
        required=False,
        allow_null=True,
        min_value=typed.FIRST_YEAR,
        max_value=typed.LAST_YEAR,
        help_text="Left out, the earliest that is owed.",
    )


class CompletionInput(CourseInput):
    individual_crd = CrdField()


class CompletionCorrectionInput(CourseInput, ReasonInput):
    pass


class Completions(api.ReportedResource):
    """Completions of continuing education. A reviewer's count at once; a firm's await verification."""

    model, serializer_class = Completion, CompletionSerializer
    access = api.ReportedResource.access | {"create": REPORTERS | INDIVIDUALS}

    def complete(self, records: Sequence[Any]) -> None:
        selectors.explained(records)

    @extend_schema(request=CompletionInput, responses={201: CompletionSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(CompletionInput)
        return self.answer(services.record([body], by=self.reporter(body["individual_crd"]))[0], status=201)

    correct = api.ReportedResource.transition("correct", services.correct, CompletionCorrectionInput)


class ExtensionSerializer(api.PetitionSerializer):
    class Meta:
        model = Extension
        fields = [*api.PetitionSerializer.Meta.fields, "window_rule", "window_opened_on", "asked_until", "until"]


class ExtensionInput(api.PetitionInput):
    until = DateField()


class ExtensionGrantInput(api.DecisionInput):
    until = DateField(required=False, help_text="The date asked for, if left out.")


class Extensions(api.PetitionResource):
    """Requests for more time for CE. Asking does not stop the clock."""

    serializer_class = ExtensionSerializer

    def collection(self) -> QuerySet[Any]:
        return Extension.objects.select_related("firm", "person")

    @extend_schema(request=ExtensionInput, responses={201: ExtensionSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(ExtensionInput)
        association = association_by_numbers(body.pop("firm_crd"), body.pop("individual_crd"))
        return self.answer(services.request_extension(association, **body, by=self.actor), status=201)

    grant = api.PetitionResource.transition("grant", services.grant_extension, ExtensionGrantInput)


class CycleSerializer(serializers.ModelSerializer[CeCycle]):
    state = serializers.ChoiceField(CycleState.choices, source="current_state")
    individual_crd = IndividualCrdField()

    class Meta:
        model = CeCycle
        fields = [
            *("id", "state", "individual_crd", "rule", "title", "citation"),
            *("opens_on", "due_on", "completed_on", "replaced_on"),
        ]


class CycleFilters(django_filters.FilterSet):
    individual_crd = WholeNumberFilter("person__crd")


class Cycles(ReadableResource):
    """Each window in which continuing education is owed, earliest first. A firm sees those of its present people."""

    serializer_class = CycleSerializer
    filterset_class = CycleFilters
    ordering = ("opens_on", "id")

    def collection(self) -> QuerySet[Any]:
        return CeCycle.objects.select_related("person")


ROUTES = {"education": Owing, "ce-cycles": Cycles, "ce-completions": Completions, "ce-extensions": Extensions}
