from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.reports import exports
from membership.reports.members_api import Members
from membership.reports.models import RecordExport, State
from portal.accounts.models import Firm
from portal.api.fields import DateField, FirmCrdField, FirmFilters, IndividualCrdField
from portal.api.views import ReadableResource, Resource
from portal.documents.archive import ZIP
from registration.people.models import Association

ASK_AGAIN_SECONDS = 5


class RecordExportSerializer(serializers.ModelSerializer[RecordExport]):
    state = serializers.CharField(help_text=f"One of {', '.join(f'`{each}`' for each in State.values)}.")
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField(source="association.person.crd")
    requested_by = serializers.CharField()

    class Meta:
        model = RecordExport
        fields = [
            *("id", "state", "percent", "firm_crd", "individual_crd", "since", "until", "requested_by"),
            *("requested_at", "finished_at", "size", "sha256", "missing_documents"),
        ]


class RecordExports(ReadableResource):
    """Each request for a firm's or a person's whole record. Its file is kept for 7 days."""

    serializer_class = RecordExportSerializer
    filterset_class = FirmFilters
    access = dict.fromkeys(["list", "retrieve", "content"], exports.EXPORTERS)

    def collection(self) -> QuerySet[Any]:
        return RecordExport.objects.select_related("firm", "association__person", "requested_by")

    @extend_schema(responses={(200, ZIP): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: str) -> HttpResponseBase:
        return exports.download(self.get_object(), by=self.actor)


class PeriodQuery(serializers.Serializer[Any]):
    since = DateField(required=False, help_text="The first day.")
    until = DateField(required=False, help_text="The last day.")


RECORD: dict[str, Any] = {
    "parameters": [PeriodQuery],
    "responses": {(200, ZIP): OpenApiTypes.BINARY, 202: RecordExportSerializer(many=False)},
}


class FirmRecord(Resource):
    """Everything on file, as a ZIP. For a large one the answer is 202: repeat the request until it is 200."""

    route_name = "firm-record"
    filter_backends = ()
    pagination_class = None
    path_parameters = [OpenApiParameter("firm_crd", int, "path"), OpenApiParameter("individual_crd", int, "path")]
    access = {"list": exports.EXPORTERS}

    @extend_schema(operation_id="firms_record", **RECORD)
    def list(self, request: Request, firm_crd: str, individual_crd: str = "") -> HttpResponseBase:
        firm = get_object_or_404(Firm.on_record(), crd=firm_crd)
        person = get_object_or_404(Association, firm=firm, person__crd=individual_crd) if individual_crd else None
        query = PeriodQuery(data={name: value for name, value in request.query_params.items() if value})
        query.is_valid(raise_exception=True)
        export = exports.request(firm, person, *map(query.validated_data.get, ("since", "until")), by=self.actor)
        if export.state == State.DONE:
            return exports.download(export, by=self.actor)
        address = request.build_absolute_uri(reverse("api:record-exports-detail", args=[export.pk]))
        headers = {"Location": address, "Retry-After": str(ASK_AGAIN_SECONDS)}
        return Response(RecordExportSerializer(export).data, 202, headers=headers)


@extend_schema_view(list=extend_schema(operation_id="firms_people_record"))
class PersonRecord(FirmRecord):
    """Everything on file about a person at this firm, in the same way as a firm's record."""

    route_name = "person-record"


ROUTES = {
    "firms/(?P<firm_crd>[0-9]{1,18})/record": FirmRecord,
    "firms/(?P<firm_crd>[0-9]{1,18})/people/(?P<individual_crd>[0-9]{1,18})/record": PersonRecord,
    "members": Members,
    "record-exports": RecordExports,
}
