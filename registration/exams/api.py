from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.roles import FILERS, INDIVIDUALS
from portal.api.fields import CrdField, DateField, Input, ReadAs, ReasonInput, TextField
from registration.exams import services
from registration.exams.models import ExamResult, Ground, Waiver
from registration.people import api, codes
from registration.people.facts import REPORTERS
from registration.people.selectors import association_by_numbers


class ExamField(ReadAs, serializers.CharField):
    reader = staticmethod(codes.exam)


class ResultSerializer(api.FactSerializer):
    class Meta:
        model = ExamResult
        fields = [*api.FactSerializer.Meta.fields, "exam", "passed", "taken_on", "corrects_date"]


class SittingInput(Input):
    exam = ExamField()
    passed = serializers.BooleanField()
    taken_on = DateField()


class ResultInput(SittingInput):
    individual_crd = CrdField()


class ResultCorrectionInput(SittingInput, ReasonInput):
    pass


class RightDateInput(Input):
    taken_on = DateField()


class ExamResults(api.ReportedResource):
    """Passes and failures. A reviewer's count at once; a firm's or an individual's await verification."""

    model, serializer_class = ExamResult, ResultSerializer
    access = api.ReportedResource.access | {"create": REPORTERS | INDIVIDUALS, "correct_date": FILERS}

    @extend_schema(request=ResultInput, responses={201: ResultSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(ResultInput)
        return self.answer(services.record([body], by=self.reporter(body["individual_crd"]))[0], status=201)

    @extend_schema(request=RightDateInput, responses={201: ResultSerializer})
    @action(detail=True, methods=["post"], url_path="correct-date")
    def correct_date(self, request: Request, pk: str) -> Response:
        """Report the right date of one of the firm's results. The new result takes its place once verified."""
        right = services.report_correction(self.get_object(), **self.read(RightDateInput), by=self.actor)
        return self.answer(right, status=201)

    correct = api.ReportedResource.transition("correct", services.correct, ResultCorrectionInput)


class WaiverSerializer(api.PetitionSerializer):
    grounds = serializers.ListField(child=serializers.CharField())

    confidential = [*api.PetitionSerializer.confidential, "grounds", "evidence", "evidence_accepted"]

    class Meta:
        model = Waiver
        fields = [*api.PetitionSerializer.Meta.fields, "exam", "grounds", "evidence", "evidence_accepted"]


class WaiverInput(api.PetitionInput):
    exam = ExamField()
    grounds = serializers.ListField(
        child=serializers.ChoiceField(Ground.choices), allow_empty=False, max_length=len(Ground)
    )
    evidence = TextField()


class WaiverGrantInput(api.DecisionInput):
    evidence_accepted = TextField()


class Waivers(api.PetitionResource):
    """Requests to waive an exam. One that is granted counts as a pass on that day."""

    serializer_class = WaiverSerializer

    def collection(self) -> QuerySet[Any]:
        return Waiver.objects.select_related("firm", "person")

    @extend_schema(request=WaiverInput, responses={201: WaiverSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(WaiverInput)
        association = association_by_numbers(body.pop("firm_crd"), body.pop("individual_crd"))
        return self.answer(services.request_waiver(association, **body, by=self.actor), status=201)

    grant = api.PetitionResource.transition("grant", services.grant_waiver, WaiverGrantInput)


ROUTES = {"exam-results": ExamResults, "exam-waivers": Waivers}
