from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal import wording
from portal.accounts.models import User
from portal.accounts.roles import DECIDERS, OVERSEERS, STAFF
from portal.api.fields import EmailField, Input, LineField, TextField, WholeNumberFilter
from portal.api.views import ReadableResource, Resource
from portal.audit import trail
from portal.desk import cases, finding, services
from portal.desk.models import StaffNote
from portal.pages.paging import search_words
from portal.refusals import Invalid

MOST_CASES = 1000


class SubjectInput(Input):
    subject_type = LineField(help_text="As in events, such as `filing` or `application`.")
    subject_id = serializers.IntegerField(min_value=1, max_value=2**62)


class AssignmentInput(SubjectInput):
    holder = EmailField(allow_null=True, help_text="A reviewer's address, or null to hand the case back.")


class StaffNoteInput(SubjectInput):
    text = TextField()


class FoundSerializer(serializers.Serializer[Any]):
    subject_type = serializers.CharField()
    subject_id = serializers.IntegerField()
    title = serializers.CharField()


class DeskCaseSerializer(FoundSerializer):
    subject_type = serializers.CharField(source="kind.key")
    subject_id = serializers.IntegerField(source="record.pk")
    title = serializers.CharField(source="record")
    since = serializers.DateField(source="record.since")
    is_overdue = serializers.BooleanField()
    holder = serializers.CharField(source="holder.email", allow_null=True)


def results_of(name: str, each: type[serializers.Serializer[Any]]) -> Any:
    return inline_serializer(name, {"results": each(many=True)})


class Desk(Resource):
    pagination_class = None
    access = {"waiting": OVERSEERS, "assign": DECIDERS, "search": STAFF}

    @extend_schema(
        parameters=[OpenApiParameter("show", str, enum=list(cases.SHOW))],
        responses=results_of("DeskCases", DeskCaseSerializer),
    )
    @action(detail=False, url_path="cases")
    def waiting(self, request: Request) -> Response:
        """The thousand oldest cases that wait for staff: `unassigned` unless `show` says otherwise."""
        if (show := request.query_params.get("show") or "unassigned") not in cases.SHOW:
            raise Invalid.because("invalid", f"Use {wording.listed(cases.SHOW, 'or')}.", "show")
        return Response(
            {"results": DeskCaseSerializer(cases.load(cases.oldest(show, self.actor, MOST_CASES)), many=True).data}
        )

    @extend_schema(request=AssignmentInput, responses=DeskCaseSerializer)
    @action(detail=False, methods=["post"])
    def assign(self, request: Request) -> Response:
        """Give a case to a reviewer, or hand it back."""
        body = self.read(AssignmentInput)
        record = services.staff_record(body["subject_type"], body["subject_id"], request)
        holder = User.objects.filter(email=body["holder"]).first()
        if body["holder"] and not holder:
            raise Invalid.because("invalid", "No reviewer has that address.", "holder")
        services.assign(record, holder, by=self.actor)
        return Response(DeskCaseSerializer(cases.case_of(record)).data)

    @extend_schema(parameters=[OpenApiParameter("q", str)], responses=results_of("SearchResults", FoundSerializer))
    @action(detail=False)
    def search(self, request: Request) -> Response:
        """The first few records of each kind for a name, a CRD number or a reference."""
        records = [each for found in finding.search(request, " ".join(search_words(request))) for each in found.records]
        return Response(
            {
                "results": [
                    {"subject_type": trail.type_of(each), "subject_id": each.pk, "title": str(each)} for each in records
                ]
            }
        )


class StaffNoteSerializer(serializers.ModelSerializer[StaffNote]):
    text = serializers.CharField()
    author = serializers.CharField()

    class Meta:
        model = StaffNote
        fields = ["id", "subject_type", "subject_id", "text", "author", "written_at"]


class StaffNoteFilters(django_filters.FilterSet):
    subject_type = django_filters.CharFilter()
    subject_id = WholeNumberFilter()


class StaffNotes(ReadableResource):
    """Internal notes on any record. No firm, person or panel sees them."""

    serializer_class = StaffNoteSerializer
    filterset_class = StaffNoteFilters
    access = {"list": OVERSEERS, "retrieve": OVERSEERS, "create": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return StaffNote.objects.select_related("author")

    @extend_schema(request=StaffNoteInput, responses={201: StaffNoteSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(StaffNoteInput)
        record = services.staff_record(body["subject_type"], body["subject_id"], request)
        return self.answer(services.write_note(record, body["text"], by=self.actor), status=201)


ROUTES = {"desk": Desk, "staff-notes": StaffNotes}
