from dataclasses import replace
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from portal import typed
from portal.accounts.roles import DECIDERS, FILERS
from portal.api.fields import (
    FirmCrdField,
    GroundsInput,
    IdsInput,
    IndividualCrdField,
    Input,
    MessageInput,
    PartyFilters,
    ReasonInput,
    UploadField,
    WholeNumberFilter,
    sees_details,
)
from portal.api.schema import FieldErrorSerializer
from portal.api.views import ReadableResource, Resource
from portal.documents import pdf
from portal.documents.api import DocumentSerializer
from portal.documents.models import Document
from portal.documents.views import response_for
from portal.information_requests.inputs import AskInput
from registration.filings import attachments, checks, copies, fields, outlook, receiving, review, undoing, versions
from registration.filings.models import Filing, State
from registration.people.api import CountSerializer


def _described(name: str) -> serializers.Field[Any, Any, Any, Any]:
    """For the schema alone. `checks.read` is what reads a filing."""
    options: dict[str, Any] = {
        "required": name in ("form", "type", "firm_crd", "date_of_birth"),
        "help_text": versions.label_of(name),
    }
    if name in fields.DATES:
        return serializers.DateField(**options)
    if fields.READERS[name] is typed.crd:
        return serializers.IntegerField(**options)
    if name in fields.REQUIRED_IN:
        return serializers.ListField(child=serializers.DictField(child=serializers.CharField()), **options)
    if name in ("other_names", "titles", "categories", "disclosures", "clear"):
        return serializers.ListField(child=serializers.CharField(), **options)
    if name == "exams":
        return serializers.DictField(child=serializers.DateField(), **options)
    return serializers.JSONField(**options) if name == "disclosure_details" else serializers.CharField(**options)


FilingInput = inline_serializer("FilingInput", {name: _described(name) for name in fields.READERS})


class FilingSerializer(serializers.ModelSerializer[Filing]):
    receipt = serializers.CharField()
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    reference = serializers.SerializerMethodField()
    content = serializers.SerializerMethodField(help_text="The fields as filed, normalized, with any SSN masked.")
    message = serializers.SerializerMethodField(help_text="The request for information, or the grounds of a denial.")
    warnings = serializers.SerializerMethodField(
        help_text="The answer to filing also says what stays pending, and where the firm will fall short."
    )
    signed_copy = serializers.SerializerMethodField(help_text="Its id in `filing-documents/`.")

    class Meta:
        model = Filing
        fields = [
            *("id", "receipt", "state", "form", "type", "number", "firm_crd", "individual_crd", "reference"),
            *("filed_at", "days_late", "lateness", "decided_on", "message", "content", "warnings", "batch"),
            "signed_copy",
        ]

    def get_reference(self, filing: Filing) -> str | None:
        return filing.content.get("reference")

    def get_content(self, filing: Filing) -> dict[str, Any]:
        return versions.visible(versions.as_filed(filing), sees_details(self))

    def get_signed_copy(self, filing: Filing) -> int | None:
        return filing.signed_copy_id if sees_details(self) else None

    def get_message(self, filing: Filing) -> str:
        return filing.message if sees_details(self) else ""

    @extend_schema_field(FieldErrorSerializer(many=True))
    def get_warnings(self, filing: Filing) -> Any:
        return FieldErrorSerializer(list(checks.ssn_warnings(self.get_content(filing))), many=True).data


class FilingFilters(PartyFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)
    form = django_filters.ChoiceFilter(choices=[(form, form) for form in fields.TYPES])
    batch = WholeNumberFilter()
    reference = django_filters.CharFilter(method="by_reference")

    def by_reference(self, rows: QuerySet[Filing], name: str, reference: str) -> QuerySet[Filing]:
        return rows.filter(content__contains={"reference": reference})


class RescissionInput(ReasonInput):
    from_today = serializers.BooleanField(required=False, help_text="Otherwise it is as if it had never been given.")


class Filings(ReadableResource):
    """Forms U4 and U5, newest first. A filed form never changes: an amendment is a new filing."""

    serializer_class = FilingSerializer
    filterset_class = FilingFilters
    access = ReadableResource.access | {"create": FILERS, "answer_request": FILERS, "pdf": copies.COPY_HOLDERS}
    access |= dict.fromkeys(["approve", "approve_clean", "deny", "request_information", "reopen"], DECIDERS)
    access |= {"set_aside": FILERS | DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return Filing.objects.select_related("firm", "person")

    @extend_schema(request=FilingInput, responses={201: FilingSerializer})
    def create(self, request: Request) -> Response:
        """File one form at once. An initial U4 makes the firm's attestations."""
        (filing,) = receiving.file_all([request.data], by=self.actor)
        response = self.answer(filing, status=201)
        cited = [replace(each, message=str(each)) for each in outlook.warnings([filing]).get(filing.pk, ())]
        response.data["warnings"] += FieldErrorSerializer(cited, many=True).data
        return response

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        """The whole form as it stood after this filing."""
        filing = self.get_object()
        return pdf.attachment(copies.of_filing(filing), filing.receipt)

    @extend_schema(request=IdsInput, responses=CountSerializer)
    @action(detail=False, methods=["post"], url_path="approve-clean")
    def approve_clean(self, request: Request) -> Response:
        """Approve all of these, or none if any needs review of its own."""
        chosen = self.chosen()
        review.approve_clean(chosen, by=self.actor)
        return Response({"count": len(chosen), "remarks": []})

    approve = ReadableResource.transition("approve", review.approve)
    deny = ReadableResource.transition("deny", review.deny, GroundsInput)
    request_information = ReadableResource.transition("request_information", review.request_information, AskInput)
    answer_request = ReadableResource.transition("answer_request", review.answer, MessageInput)
    reopen = ReadableResource.transition("reopen", undoing.reopen, RescissionInput)
    set_aside = ReadableResource.transition("set_aside", undoing.set_aside, ReasonInput)


class FilingDocumentInput(Input):
    file = UploadField()


class FilingDocuments(Resource):
    """Signed copies, and the attachments of disclosures. The person opens those of the filings about them."""

    serializer_class = DocumentSerializer
    parser_classes = [MultiPartParser]
    access = {"create": FILERS, "content": copies.COPY_HOLDERS}

    def collection(self) -> QuerySet[Any]:
        return Document.objects.select_related("firm", "person")

    @extend_schema(request=FilingDocumentInput, responses={201: DocumentSerializer})
    def create(self, request: Request) -> Response:
        """Upload an attachment. A filing then gives its `id` among the `documents` of a disclosure's details."""
        return self.answer(attachments.upload(self.read(FilingDocumentInput)["file"], by=self.actor), status=201)

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: str) -> FileResponse:
        return response_for(*attachments.read(int(pk), by=self.actor))


ROUTES = {"filing-documents": FilingDocuments, "filings": Filings}
