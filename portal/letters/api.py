from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.roles import OVERSEERS, SETTERS
from portal.api.fields import FirmCrdField, IndividualCrdField, Input, LineField, PartyFilters, TextField
from portal.api.views import ReadableResource
from portal.documents import pdf
from portal.letters import services
from portal.letters.models import IssuedLetter, Wording


class LetterSerializer(serializers.ModelSerializer[IssuedLetter]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()

    class Meta:
        model = IssuedLetter
        fields = [
            "id",
            "key",
            "firm_crd",
            "individual_crd",
            "subject_type",
            "subject_id",
            "heading",
            "body",
            "issued_at",
        ]


class Letters(ReadableResource):
    """Decision letters, as they were sent."""

    serializer_class = LetterSerializer
    filterset_class = PartyFilters
    access = dict.fromkeys(["list", "retrieve", "pdf"], services.READERS_OF_LETTERS)

    def collection(self) -> QuerySet[Any]:
        return IssuedLetter.objects.select_related("firm", "person")

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        letter = self.get_object()
        return pdf.attachment(services.as_pdf(letter), letter.reference)


class WordingSerializer(serializers.ModelSerializer[Wording]):
    class Meta:
        model = Wording
        fields = ["id", "key", "subject", "body", "saved_at"]


class WordingInput(Input):
    key = LineField()
    subject = LineField()
    body = TextField(help_text="With `$name` for what is filled in.")


class Wordings(ReadableResource):
    """The exchange's rewordings of its letters. The latest for each key stands."""

    serializer_class = WordingSerializer
    access = {"list": OVERSEERS | SETTERS, "retrieve": OVERSEERS | SETTERS, "create": SETTERS}

    def collection(self) -> QuerySet[Any]:
        return Wording.objects.all()

    @extend_schema(request=WordingInput, responses={201: WordingSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.reword(**self.read(WordingInput), by=self.actor), status=201)


ROUTES = {"letters": Letters, "letter-templates": Wordings}
