from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from portal.api.fields import FirmCrdField, IndividualCrdField, PartyFilters
from portal.api.views import ReadableResource
from portal.documents.models import Document
from portal.documents.services import DOWNLOADERS
from portal.documents.views import attachment


class DocumentSerializer(serializers.ModelSerializer[Document]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()

    class Meta:
        model = Document
        fields = ["id", "firm_crd", "individual_crd", "name", "content_type", "size", "sha256", "uploaded_at"]


class Documents(ReadableResource):
    """Uploaded documents. Each download is logged."""

    serializer_class = DocumentSerializer
    filterset_class = PartyFilters
    access = dict.fromkeys(["list", "retrieve", "content"], DOWNLOADERS)

    def collection(self) -> QuerySet[Any]:
        return Document.objects.select_related("firm", "person")

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: str) -> FileResponse:
        return attachment(self.get_object(), self.actor)


ROUTES = {"documents": Documents}
