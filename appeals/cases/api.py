from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse, StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from appeals.actions.models import AdverseAction
from appeals.cases import archive, board, casefile, committee, extensions, filing, panels, parties, record, views
from appeals.cases.action_api import AdverseActions, ApplicationInput, CounselInput, TimeInput, VoteInput
from appeals.cases.models import Appeal, Appellant, Argument, Decision, Note, Outcome, Paper, State
from portal.accounts.roles import BOARD, COMMITTEE, COUNSEL, CRO, DECIDERS, PANELS, READERS
from portal.api.fields import (
    DateField,
    FirmCrdField,
    IndividualCrdField,
    Input,
    LineField,
    ReasonInput,
    TextField,
    UploadField,
    WholeNumberFilter,
)
from portal.api.parsing import BoundedJSONParser
from portal.api.views import ReadableResource
from portal.deadlines.api import DeadlineSerializer
from portal.refusals import NotFound


class AppellantSerializer(serializers.ModelSerializer[Appellant]):
    class Meta:
        model = Appellant
        fields = ["side", "name", "counsel_name", "counsel_email", "withdrawn_on", "late_on"]


class PaperSerializer(serializers.ModelSerializer[Paper]):
    text = serializers.CharField()
    is_late = serializers.BooleanField()
    awaits_ruling = serializers.BooleanField()

    class Meta:
        model = Paper
        fields = [
            *("id", "kind", "side", "title", "text", "document", "argument", "is_late", "awaits_ruling"),
            *("rules_on", "is_allowed", "filed_by", "filed_at"),
        ]


class DecisionSerializer(serializers.ModelSerializer[Decision]):
    class Meta:
        model = Decision
        fields = ["body", "outcome", "reasons", "ends_on", "terms", "vote", "decided_on"]


class AppealSerializer(serializers.ModelSerializer[Appeal]):
    adverse_action = serializers.IntegerField(source="action_id")
    against = serializers.CharField(source="action.title")
    reference = serializers.CharField()
    firm_crd = FirmCrdField(source="action.firm.crd")
    individual_crd = IndividualCrdField(source="action.person.crd")
    is_summary = serializers.BooleanField(source="action.nature.is_summary")
    final_on = serializers.DateField(
        source="action.final_on", allow_null=True, help_text="It lies ahead while the Board can still review."
    )

    class Meta:
        model = Appeal
        fields = [
            *("id", "reference", "state", "adverse_action", "against", "firm_crd", "individual_crd", "is_summary"),
            *("filed_on", "hearing_at", "hearing_place", "materials_due_at", "final_on"),
            *("is_short_notice", "short_notice_reason"),
        ]


class WholeAppealSerializer(AppealSerializer):
    grounds = serializers.CharField(source="action.grounds")
    result = serializers.CharField(
        source="action.result", help_text="What was done to carry out a reversal, and what is still lacking."
    )
    appellants = AppellantSerializer(source="case.appellants", many=True)
    papers = PaperSerializer(source="case.papers", many=True)
    decisions = DecisionSerializer(source="decided", many=True)
    deadlines = DeadlineSerializer(source="case.deadlines", many=True)

    class Meta(AppealSerializer.Meta):
        fields = [*AppealSerializer.Meta.fields, "grounds", "result", "appellants", "papers", "decisions", "deadlines"]


class AppealInput(ApplicationInput):
    adverse_action = serializers.IntegerField(min_value=1, max_value=2**62)


class MinutesInput(Input):
    text = TextField(required=False, allow_blank=True)
    file = UploadField(required=False)


class MaterialInput(MinutesInput):
    title = LineField()


class ReasonsInput(Input):
    reasons = TextField()


class PetitionInput(Input):
    exceptions = TextField()
    argument = serializers.ChoiceField(Argument.choices, required=False, allow_blank=True)


class HearingInput(Input):
    at = serializers.DateTimeField(help_text="With no offset, in the exchange's zone.")
    place = LineField(required=False, allow_blank=True)
    reason = TextField(
        required=False,
        allow_blank=True,
        help_text="Why the notice is shorter than `hearing_materials`, if it is. Material is then due at the hearing.",
    )


class RulingInput(ReasonsInput):
    paper = serializers.IntegerField()
    allowed = serializers.BooleanField()


class NoteInput(Input):
    text = TextField()


class AppealDecisionInput(ReasonsInput):
    outcome = serializers.ChoiceField(Outcome.choices, help_text="Said of the exchange's original action.")
    ends_on = DateField(
        required=False, allow_null=True, help_text="For a modification: the day on which the action ends."
    )
    terms = TextField(
        required=False, allow_blank=True, help_text="For a modification: the conditions that apply instead."
    )


class BoardDecisionInput(AppealDecisionInput):
    vote = VoteInput(required=False)


class AppealFilters(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(choices=State.choices)
    adverse_action = WholeNumberFilter("action")
    firm_crd = WholeNumberFilter("action__firm__crd")
    individual_crd = WholeNumberFilter("action__person__crd")


class Appeals(ReadableResource):
    """Appeals, those against summary actions first. Papers with a file go as multipart."""

    filterset_class = AppealFilters
    ordering = ("priority", "id")
    parser_classes = [BoundedJSONParser, MultiPartParser]
    access = (
        dict.fromkeys(["list", "retrieve"], READERS | COUNSEL)
        | dict.fromkeys(["whole_record", "document"], record.ANYONE_IN_A_CASE)
        | dict.fromkeys(["create", "name_counsel"], parties.APPELLANTS)
        | dict.fromkeys(["ask_for_time", "withdraw"], parties.SPEAKING_FOR)
        | {"add_material": filing.SENDERS, "petition": filing.PETITIONERS, "record_agency_review": DECIDERS}
        | dict.fromkeys(["extend", "refuse_time"], CRO)
        | dict.fromkeys(["schedule_hearing", "decide"], COMMITTEE)
        | dict.fromkeys(["call_for_review", "board_decide"], BOARD)
        | dict.fromkeys(["rule", "keep_minutes", "write_note", "recuse"], PANELS)
    )

    def get_serializer_class(self) -> type[AppealSerializer]:
        return AppealSerializer if self.action == "list" else WholeAppealSerializer

    def collection(self) -> QuerySet[Any]:
        return committee.docket()

    def complete(self, records: Sequence[Any]) -> None:
        for appeal in records if self.action != "list" else ():
            appeal.case = casefile.of(appeal, self.actor)
            appeal.decided = [decision for decision, _ in appeal.case.decisions]

    @extend_schema(request=AppealInput, responses={201: WholeAppealSerializer})
    def create(self, request: Request) -> Response:
        """One that comes after the last day is kept as `late`."""
        fields = self.read(AppealInput)
        if not (against := AdverseAction.objects.filter(pk=fields.pop("adverse_action")).first()):
            raise NotFound.because("not_found", "There is no such adverse action.", "adverse_action")
        return self.answer(filing.file(against, **fields, by=self.actor), status=201)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True, url_path="record")
    def whole_record(self, request: Request, pk: str) -> StreamingHttpResponse:
        """The record on appeal, with an index, each document's hash and the timeline."""
        return archive.download(self.get_object(), self.actor)

    @extend_schema(
        parameters=[OpenApiParameter("document_id", int, "path")], responses={(200, "*/*"): OpenApiTypes.BINARY}
    )
    @action(detail=True, url_path="documents/(?P<document_id>[0-9]{1,18})")
    def document(self, request: Request, pk: str, document_id: str) -> FileResponse:
        return views.serve_document(self.get_object(), int(document_id), self.actor)

    name_counsel = ReadableResource.transition("name_counsel", filing.name_counsel, CounselInput)
    add_material = ReadableResource.transition("add_material", filing.add_material, MaterialInput)
    ask_for_time = ReadableResource.transition("ask_for_time", filing.ask_for_time, TimeInput)
    petition = ReadableResource.transition("petition", filing.petition, PetitionInput)
    withdraw = ReadableResource.transition("withdraw", filing.withdraw)
    extend = ReadableResource.transition("extend", extensions.extend, TimeInput)
    refuse_time = ReadableResource.transition("refuse_time", extensions.refuse, ReasonsInput)
    schedule_hearing = ReadableResource.transition("schedule_hearing", committee.schedule_hearing, HearingInput)
    decide = ReadableResource.transition("decide", committee.decide, AppealDecisionInput)
    call_for_review = ReadableResource.transition("call_for_review", board.call_for_review)
    board_decide = ReadableResource.transition("board_decide", board.decide, BoardDecisionInput)
    rule = ReadableResource.transition("rule", panels.rule, RulingInput)
    keep_minutes = ReadableResource.transition("keep_minutes", panels.keep_minutes, MinutesInput)
    write_note = ReadableResource.transition("write_note", panels.write_note, NoteInput)
    recuse = ReadableResource.transition("recuse", panels.recuse, ReasonInput)
    record_agency_review = ReadableResource.transition(
        "record_agency_review", panels.record_agency_review, MaterialInput
    )


class NoteSerializer(serializers.ModelSerializer[Note]):
    text = serializers.CharField()
    author = serializers.CharField()

    class Meta:
        model = Note
        fields = ["id", "appeal", "text", "author", "written_at"]


class NoteFilters(django_filters.FilterSet):
    appeal = WholeNumberFilter()


class Notes(ReadableResource):
    """A panel's own deliberation notes."""

    serializer_class = NoteSerializer
    filterset_class = NoteFilters
    access = dict.fromkeys(["list", "retrieve"], PANELS)

    def collection(self) -> QuerySet[Any]:
        return Note.objects.select_related("author")


ROUTES = {"adverse-actions": AdverseActions, "appeals": Appeals, "deliberation-notes": Notes}
