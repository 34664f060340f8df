from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.datastructures import MultiValueDict
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import (
    OpenApiParameter,
    extend_schema,
    extend_schema_field,
    extend_schema_view,
    inline_serializer,
)
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS, SETTERS, Roles
from portal.api.fields import CrdField, FirmCrdField, FirmFilters, Input, LineField, UploadField
from portal.api.parsing import BodyAsFile, BoundedJSONParser
from portal.api.views import ReadableResource
from portal.refusals import Invalid, NotFound
from portal.tables import faults, writing
from portal.tokens.models import Scope
from portal.tokens.services import require_scope
from registration.batches import built_in, grouping, reports, sending
from registration.batches.api_options import ReadingInput, options_from
from registration.batches.kinds import Kind
from registration.batches.models import Batch, Mode, SavedMapping, State
from registration.batches.remarks import Remark
from registration.education.api import CompletionInput
from registration.exams.api import ResultInput
from registration.filings import fields
from registration.filings.api import FilingInput

FILE_FORMAT = OpenApiParameter("format", str, enum=["csv", "xlsx"], description="CSV, if left out.")
_TABLES = {(200, "text/csv"): OpenApiTypes.BINARY, (200, writing.XLSX): OpenApiTypes.BINARY}


class RemarkSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField(allow_null=True, help_text="As a spreadsheet shows it. JSON counts from 1.")
    column = serializers.CharField(allow_null=True, help_text="The spreadsheet's letter for the field.")
    field = serializers.CharField(allow_null=True)
    code = serializers.CharField()
    message = serializers.CharField()
    citation = serializers.CharField()
    reference = serializers.CharField(allow_null=True)
    person = serializers.CharField(allow_null=True, help_text="Whom the row is about, as the row names them.")


def _listed(found: Iterable[Remark], letters: Mapping[str, str]) -> list[dict[str, Any]]:
    return [each._asdict() | {"column": each.column or letters.get(each.field or "")} for each in found]


class BatchSummarySerializer(serializers.ModelSerializer[Batch]):
    firm_crd = FirmCrdField()
    sent_by = serializers.CharField(source="sent_by.email")
    date_order = serializers.SerializerMethodField(help_text="`month_first` or `day_first`, if any date needed it.")

    class Meta:
        model = Batch
        fields = [
            *("id", "state", "kind", "mode", "dry_run", "name", "firm_crd", "sent_by", "sent_at", "finished_at"),
            *("total", "processed", "accepted", "refused", "date_order"),
        ]

    def get_date_order(self, batch: Batch) -> str | None:
        return None if batch.day_first is None else "day_first" if batch.day_first else "month_first"


class BatchSerializer(BatchSummarySerializer):
    errors = serializers.SerializerMethodField(help_text="Given once it has finished.")  # type: ignore[assignment]
    warnings = serializers.SerializerMethodField()
    error_summary = serializers.SerializerMethodField(help_text="Such as `38 rows have no signature date`.")

    class Meta(BatchSummarySerializer.Meta):
        fields = [*BatchSummarySerializer.Meta.fields, "errors", "warnings", "error_summary"]

    def get_error_summary(self, batch: Batch) -> list[str]:
        return [each.title for each in grouping.grouped(self._errors_of(batch))]

    def _errors_of(self, batch: Batch) -> list[Remark]:
        if "errors" not in (remembered := vars(batch)):
            remembered["errors"] = reports.remarks(batch, "errors")
        return list(remembered["errors"])

    @extend_schema_field(RemarkSerializer(many=True))
    def get_errors(self, batch: Batch) -> Any:
        return _listed(self._errors_of(batch), reports.column_letters(batch))

    @extend_schema_field(RemarkSerializer(many=True))
    def get_warnings(self, batch: Batch) -> Any:
        return _listed(reports.remarks(batch, "warnings"), reports.column_letters(batch))


class ReceivedBatchSerializer(BatchSerializer):
    repeat = serializers.BooleanField(help_text="This file came before, and this is the batch that it made then.")

    class Meta(BatchSerializer.Meta):
        fields = [*BatchSerializer.Meta.fields, "repeat"]


class RowResultSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    reference = serializers.CharField(allow_null=True)
    id = serializers.IntegerField(allow_null=True, help_text="Of the record that the row made.")
    state = serializers.CharField(allow_null=True)
    individual_crd = serializers.IntegerField(allow_null=True)
    days_late = serializers.IntegerField(allow_null=True)
    errors = RemarkSerializer(many=True)  # type: ignore[assignment]
    warnings = RemarkSerializer(many=True)


class RowResultsSerializer(serializers.Serializer[Any]):
    results = RowResultSerializer(many=True)
    next = serializers.URLField(allow_null=True)


class ModeInput(Input):
    mode = serializers.ChoiceField(Mode.choices, default=Mode.ALL_OR_NOTHING)


class OptionsInput(ModeInput, ReadingInput):
    dry_run = serializers.BooleanField(default=False, help_text="Apply every rule, and change nothing.")


class FormField(LineField):
    reader: Any = staticmethod(fields.READERS["form"])


class TypeField(LineField):
    reader: Any = staticmethod(fields.READERS["type"])


class FilingOptionsInput(OptionsInput):
    form = FormField(required=False, help_text="`U4` or `U5`, for a file that has no such column.")
    type = TypeField(required=False, help_text="Such as `initial`, for a file that has no such column.")


class BatchFileInput(Input):
    file = UploadField(help_text="CSV, TSV, XLSX, JSON or JSON Lines.")


class BatchFilters(FirmFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)
    kind = django_filters.CharFilter()
    dry_run = django_filters.BooleanFilter()


class BatchResource(ReadableResource):
    # The kinds that a collection shows, or none for all.
    shows: Sequence[Kind] = ()
    filterset_class = BatchFilters
    serializer_class = BatchSerializer
    access = dict.fromkeys(["list", "retrieve", "results"], FILERS | OVERSEERS)

    def get_serializer_class(self) -> type[serializers.BaseSerializer[Any]]:
        return BatchSummarySerializer if self.action == "list" else BatchSerializer

    def collection(self) -> QuerySet[Any]:
        rows = Batch.objects.all() if self.is_for_schema else reports.visible_to(self.actor)
        return rows.filter(kind__in=[kind.key for kind in self.shows]) if self.shows else rows

    def received(self, batch: Batch, is_repeat: bool = False) -> Response:
        address = self.request.build_absolute_uri(f"/api/v1/batches/{batch.pk}/")
        return Response({**BatchSerializer(batch).data, "repeat": is_repeat}, 202, headers={"Location": address})

    @extend_schema(responses=RowResultsSerializer, parameters=[OpenApiParameter("cursor", description="From `next`.")])
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """What became of each row, up to 1,000 to a page."""
        batch, cursor = self.get_object(), request.query_params.get("cursor") or "0"
        reports.require_rows(batch)
        if not (cursor.isdecimal() and len(cursor) < 9):
            raise Invalid.because("cursor", "Use the `next` address as it was given.", "cursor")
        chunks = batch.chunks.filter(is_applied=True, number__gte=int(cursor)).defer("rows").order_by("number")
        page, letters = list(chunks[:2]), reports.column_letters(batch)
        results = [
            reports.result_of(batch, line)
            | {"errors": _listed(line.errors, letters), "warnings": _listed(line.warnings, letters)}
            for chunk in page[:1]
            for line in reports.lines_in(chunk)
        ]
        following = replace_query_param(request.build_absolute_uri(), "cursor", page[1].number) if page[1:] else None
        return Response({"results": results, "next": following})


def takes_rows(name: str, row: Any, *parameters: OpenApiParameter, options: type[Input] = OptionsInput) -> Any:
    """The schema of a `create` that takes a file, or the same rows as JSON under `name`."""
    rows = inline_serializer(f"BatchOf{name.title()}", {name: serializers.ListField(child=row)})
    return extend_schema(
        request={"multipart/form-data": BatchFileInput, "application/json": rows},
        parameters=[options, *parameters],
        responses={202: ReceivedBatchSerializer},
    )


def for_senders(roles: Roles) -> dict[str, Roles]:
    return BatchResource.access | dict.fromkeys(["create", "template", "rows", "submit"], roles)


class FileBatches(BatchResource):
    kind: Kind
    parser_classes = [MultiPartParser, BodyAsFile]
    actions_with_options = ("create",)
    options_input: type[Input] = OptionsInput

    def chosen_kind(self, options: dict[str, Any]) -> Kind:
        """It takes from `options` any that name the kind."""
        return self.kind

    def create(self, request: Request) -> Response:
        """Queue a file, sent as the multipart `file` or as the body itself. Then read the batch until it finishes."""
        given = options_in(request)
        kind = self.chosen_kind(given)
        # A misspelled option is refused, or `dryrun=1` would file for real.
        terms = validated(self.options_input, given)
        name, content = file_in(request)
        sent = sending.send(
            kind,
            content,
            name=name,
            mode=terms["mode"],
            dry_run=terms["dry_run"],
            options=options_from(terms, kind.key, self.actor),
            by=self.actor,
        )
        return self.received(*sent)

    @extend_schema(request={"application/json": ModeInput}, responses={202: ReceivedBatchSerializer})
    @action(detail=True, methods=["post"], parser_classes=[BoundedJSONParser])
    def submit(self, request: Request, pk: str) -> Response:
        """Apply the rows of this dry run, as a new batch."""
        return self.received(*sending.send_for_real(self.get_object(), **self.read(ModeInput), by=self.actor))

    @extend_schema(parameters=[FILE_FORMAT], responses=_TABLES | {(200, "application/jsonl"): OpenApiTypes.BINARY})
    @action(detail=True)
    def rows(self, request: Request, pk: str) -> HttpResponse:
        """Your own rows that are not in the record, with an `error` column. JSON comes back as JSON Lines.

        They hold SSNs in full, so this needs the scope `file`.
        """
        require_scope(request.auth, Scope.FILE)
        return reports.rows_to_fix(self.get_object(), self.actor, request.query_params.get("format", ""))

    @extend_schema(parameters=[FILE_FORMAT], responses=_TABLES)
    @action(detail=False)
    def template(self, request: Request) -> HttpResponse:
        return reports.template(self.chosen_kind(request.query_params.dict()), request.query_params.get("format", ""))


def options_in(request: Request) -> dict[str, Any]:
    """From the address and from the form's other fields."""
    body, options = cast("Any", request.data), request.query_params.copy()
    for name in body.keys() - {"file"}:
        options.setlist(name, body.getlist(name))
    given: dict[str, Any] = options.dict() | ({"ignore": options.getlist("ignore")} if options.get("ignore") else {})
    if "dry_run" in request.META.get("QUERY_STRING", "").split("&"):
        given["dry_run"] = True
    return {name: value for name, value in given.items() if value != ""}


def file_in(request: Request) -> tuple[str, bytes]:
    """Its name, if it has one, and its content."""
    body = cast("Any", request.data)
    files = body.getlist("file") if isinstance(body, MultiValueDict) else list(body.values())
    file = validated(BatchFileInput, MultiValueDict({"file": files} if files else {}))["file"]
    faults.require_size(file.size)
    return "" if file.name == BodyAsFile.NAME else file.name, file.read()


def validated(body: type[Input], data: dict[str, Any]) -> dict[str, Any]:
    serializer = body(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


@extend_schema_view(create=takes_rows("filings", FilingInput, options=FilingOptionsInput))
class Batches(FileBatches):
    """Forms U4 and U5 in bulk. Batches of every other kind can be read here too."""

    kind, options_input = built_in.FILINGS, FilingOptionsInput
    access = for_senders(FILERS) | dict.fromkeys(["rows", "submit"], FILERS | DECIDERS)


@extend_schema_view(create=takes_rows("results", ResultInput()))
class ResultBatches(FileBatches):
    """Exam results in bulk."""

    kind, shows = built_in.EXAM_RESULTS, [built_in.EXAM_RESULTS]
    access = for_senders(kind.roles)


@extend_schema_view(create=takes_rows("completions", CompletionInput()))
class CompletionBatches(FileBatches):
    """Completions of continuing education in bulk."""

    kind, shows = built_in.COMPLETIONS, [built_in.COMPLETIONS]
    access = for_senders(kind.roles)


class ApprovalsInput(Input):
    firm_crd = CrdField(required=False, help_text="Only this firm's.")
    batch = serializers.IntegerField(min_value=1, max_value=2**62, required=False, help_text="Only this batch's.")


class ApprovalBatches(BatchResource):
    """The approval of clean filings in bulk: those on time, about people with nothing on record that needs review."""

    shows = [built_in.APPROVALS]
    access = dict.fromkeys(BatchResource.access, OVERSEERS) | {"create": DECIDERS}

    @extend_schema(request=ApprovalsInput, responses={202: ReceivedBatchSerializer})
    def create(self, request: Request) -> Response:
        """Approve every filing that is clean now, up to 100,000."""
        body = self.read(ApprovalsInput)
        firm = Firm.on_record().filter(crd=body["firm_crd"]).first() if "firm_crd" in body else None
        if "firm_crd" in body and not firm:
            raise NotFound.because("not_found", "No firm with that CRD number is on record.", "firm_crd")
        firm_id = firm.pk if firm else None
        return self.received(sending.approve_all_clean(firm_id=firm_id, batch_id=body.get("batch"), by=self.actor))


class SavedMappingSerializer(serializers.ModelSerializer[SavedMapping]):
    columns = serializers.DictField(
        child=serializers.CharField(allow_blank=True), help_text="Empty for one that is ignored."
    )
    values = serializers.DictField(child=serializers.DictField(child=serializers.CharField(allow_blank=True)))

    class Meta:
        model = SavedMapping
        fields = ["id", "name", "kind", "columns", "values", "date_order", "saved_at"]


class SavedMappings(ReadableResource):
    """What your side has said, on the mapping screen, that its columns mean. Name one with `mapping=`."""

    serializer_class = SavedMappingSerializer
    access = dict.fromkeys(["list", "retrieve"], FILERS | DECIDERS | SETTERS)

    def collection(self) -> QuerySet[Any]:
        return SavedMapping.objects.all()


ROUTES = {
    "mappings": SavedMappings,
    "batches": Batches,
    "exam-result-batches": ResultBatches,
    "ce-completion-batches": CompletionBatches,
    "approval-batches": ApprovalBatches,
}
