from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.agreements import services
from membership.agreements.models import Agreement, Signature
from portal.accounts.roles import FIRM_ADMINS, FIRM_USERS, OVERSEERS, READERS, SETTERS
from portal.api.fields import FirmCrdField, FirmFilters, Input, LineField, ReadAs
from portal.api.views import ReadableResource


class AgreementSerializer(serializers.ModelSerializer[Agreement]):
    class Meta:
        model = Agreement
        fields = ["id", "item", "name", "number", "text", "sha256", "published_at"]


class AgreementSignatureSerializer(serializers.ModelSerializer[Signature]):
    firm_crd = FirmCrdField()

    class Meta:
        model = Signature
        fields = ["id", "firm_crd", "agreement", "signer_name", "signer_title", "signed_at", "sha256"]


class LongTextField(ReadAs, serializers.CharField):
    reader = staticmethod(services.read_text)


class AgreementInput(Input):
    item = LineField(help_text="A key of the rulebook's checklist.")
    text = LongTextField()


class SignerInput(Input):
    signer_name = LineField()
    signer_title = LineField()


class Agreements(ReadableResource):
    """Every version of the exchange's agreements. Only the highest `number` of an `item` can be signed."""

    serializer_class = AgreementSerializer
    access = dict.fromkeys(["list", "retrieve"], READERS | SETTERS) | {"create": SETTERS, "sign": FIRM_ADMINS}

    def collection(self) -> QuerySet[Any]:
        return Agreement.objects.all()

    @extend_schema(request=AgreementInput, responses={201: AgreementSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.publish(**self.read(AgreementInput), by=self.actor), status=201)

    @extend_schema(request=SignerInput, responses={201: AgreementSignatureSerializer})
    @action(detail=True, methods=["post"])
    def sign(self, request: Request, pk: str) -> Response:
        signature = services.sign(self.get_object(), **self.read(SignerInput), by=self.actor)
        return Response(AgreementSignatureSerializer(signature).data, 201)


class Signatures(ReadableResource):
    """Firms' signatures on agreements, each with the hash of the text that was signed."""

    serializer_class = AgreementSignatureSerializer
    filterset_class = FirmFilters
    access = dict.fromkeys(["list", "retrieve", "pdf"], FIRM_USERS | OVERSEERS)

    def collection(self) -> QuerySet[Any]:
        return Signature.objects.select_related("firm")

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        return services.as_pdf(self.get_object())


ROUTES = {"agreements": Agreements, "agreement-signatures": Signatures}
