from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from membership.crd import attribution, fetching, loading, prefill, services
from membership.crd.models import KINDS, Cause, Code, CrdRecord, Discrepancy, Lookup, State
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS
from portal.api.fields import (
    CrdField,
    DateField,
    FirmCrdField,
    IdsInput,
    IndividualCrdField,
    Input,
    MessageInput,
    PartyFilters,
    ReasonInput,
    UploadField,
    WholeNumberFilter,
)
from portal.api.parsing import BodyAsFile
from portal.api.views import ReadableResource, Resource
from portal.information_requests.inputs import AskInput
from registration.batches import api as batches
from registration.exams.api import ResultSerializer
from registration.exams.models import ExamResult

READING = dict.fromkeys(["list", "retrieve"], OVERSEERS)


class Attributed(serializers.Serializer[Any]):
    attribution = serializers.SerializerMethodField(help_text="Pass this on with the data.")

    def get_attribution(self, record: object) -> str:
        return attribution.TEXT


class CrdOptionsInput(batches.ModeInput):
    dry_run = serializers.BooleanField(default=False, help_text="Check every answer, and change nothing.")
    retrieved_on = DateField(required=False, help_text="When the answers were retrieved. Today, if left out.")
    prefill = serializers.BooleanField(default=True, help_text="Whether every firm may prefill from them.")


class CrdFileInput(Input):
    file = UploadField(help_text="One answer, JSON Lines or a ZIP.")


class CrdBatches(batches.BatchResource):
    """BrokerCheck's answers for people and firms."""

    shows = [loading.ANSWERS]
    access = dict.fromkeys(batches.BatchResource.access, OVERSEERS) | {"create": DECIDERS}
    parser_classes = [MultiPartParser, BodyAsFile]
    actions_with_options = ("create",)

    @extend_schema(
        request={"multipart/form-data": CrdFileInput},
        parameters=[CrdOptionsInput],
        responses={202: batches.ReceivedBatchSerializer},
    )
    def create(self, request: Request) -> Response:
        """Queue a file, sent as the multipart `file` or as the body itself. Then read the batch until it finishes."""
        terms = batches.validated(CrdOptionsInput, batches.options_in(request))
        name, content = batches.file_in(request)
        return self.received(loading.send(content, name=name, **terms, by=self.actor))


class CrdRecordSerializer(Attributed, serializers.ModelSerializer[CrdRecord]):
    content = serializers.JSONField(source="data", allow_null=True, help_text="Null if there is no such number.")

    class Meta:
        model = CrdRecord
        fields = [
            *("id", "kind", "crd", "name", "first_retrieved_on", "retrieved_on", "is_current", "batch"),
            *("content", "attribution"),
        ]


class NumberFilters(django_filters.FilterSet):
    kind = django_filters.ChoiceFilter(choices=KINDS)
    crd = WholeNumberFilter()


class CrdRecords(ReadableResource):
    """What BrokerCheck showed, with every key that it gave. Earlier answers are kept."""

    serializer_class, filterset_class, access = CrdRecordSerializer, NumberFilters, READING

    def collection(self) -> QuerySet[Any]:
        return CrdRecord.objects.all()


class DiscrepancySerializer(Attributed, serializers.ModelSerializer[Discrepancy]):
    firm_crd, individual_crd = FirmCrdField(), IndividualCrdField()
    about = serializers.CharField()
    exam = serializers.CharField(source="item", allow_blank=True)

    class Meta:
        model = Discrepancy
        fields = [
            *("id", "state", "code", "firm_crd", "individual_crd", "about", "exam", "on_file", "in_crd", "record"),
            *("found_on", "requested_on", "message", "reply", "closed_on", "reason", "attribution"),
        ]


class DiscrepancyFilters(PartyFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)
    code = django_filters.ChoiceFilter(choices=Code.choices)


class Discrepancies(ReadableResource):
    """Where BrokerCheck differs from what is on file, most serious first."""

    serializer_class, filterset_class = DiscrepancySerializer, DiscrepancyFilters
    access = READING | {"resolve": DECIDERS, "request_information": DECIDERS}
    ordering = ("rank", "id")

    def collection(self) -> QuerySet[Any]:
        return Discrepancy.objects.select_related("firm", "person", "association")

    resolve = ReadableResource.transition("resolve", services.resolve, ReasonInput)
    request_information = ReadableResource.transition("request_information", services.request, AskInput)


class CrdRequestSerializer(Attributed, serializers.ModelSerializer[Discrepancy]):
    firm_crd, individual_crd = FirmCrdField(), IndividualCrdField()
    state = serializers.SerializerMethodField(help_text="`requested`, `answered`, or `closed` with no answer.")
    about = serializers.CharField()

    class Meta:
        model = Discrepancy
        fields = [
            "id",
            "state",
            "firm_crd",
            "individual_crd",
            "about",
            "requested_on",
            "message",
            "reply",
            "attribution",
        ]

    def get_state(self, asked: Discrepancy) -> str:
        return "requested" if asked.state == State.REQUESTED else "answered" if asked.reply else "closed"


class CrdRequests(ReadableResource):
    """The exchange's questions to your firm about what BrokerCheck shows."""

    serializer_class, filterset_class = CrdRequestSerializer, PartyFilters
    access = dict.fromkeys(READING, FILERS | OVERSEERS) | {"reply": FILERS}

    def collection(self) -> QuerySet[Any]:
        return Discrepancy.objects.exclude(requested_on=None).select_related("firm", "person", "association")

    reply = ReadableResource.transition("reply", services.answer, MessageInput)


class VerifiedPassesSerializer(serializers.Serializer[Any]):
    verified = serializers.IntegerField()


class ConfirmedPasses(ReadableResource):
    """Passes that firms reported and that await verification, which BrokerCheck shows on the same day."""

    serializer_class, filterset_class = ResultSerializer, PartyFilters
    access = READING | {"verify": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        keys = [] if self.is_for_schema else [each.pk for each in services.confirmed_passes()]
        return ExamResult.objects.filter(pk__among=keys).select_related("firm", "person")

    @extend_schema(request=IdsInput, responses=VerifiedPassesSerializer)
    @action(detail=False, methods=["post"])
    def verify(self, request: Request) -> Response:
        """Verify all of these, or none."""
        services.verify_confirmed(chosen := self.chosen(), by=self.actor)
        return Response({"verified": len(chosen)})


class LookupSerializer(serializers.ModelSerializer[Lookup]):
    state = serializers.CharField(help_text="`queued`, `done` or `failed`.")
    cause = serializers.SerializerMethodField(help_text="`staff`, `prefill`, `filing` or `schedule`.")
    firm_crd = FirmCrdField()

    class Meta:
        model = Lookup
        fields = [
            *("id", "state", "kind", "crd", "cause", "firm_crd", "requested_at", "attempts", "failure"),
            *("finished_at", "record"),
        ]

    def get_cause(self, lookup: Lookup) -> str:
        return Cause(lookup.cause).name.lower()


class LookupInput(Input):
    kind = serializers.ChoiceField(KINDS)
    crd = CrdField()


class Lookups(ReadableResource):
    """The queue of records to fetch, where the operator has turned fetching on."""

    serializer_class, filterset_class = LookupSerializer, NumberFilters
    access = READING | {"create": DECIDERS, "resume": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return Lookup.objects.select_related("firm")

    @extend_schema(request=LookupInput, responses={202: LookupSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(fetching.ask(**self.read(LookupInput), by=self.actor), 202)

    @extend_schema(request=ReasonInput, responses={204: None})
    @action(detail=False, methods=["post"])
    def resume(self, request: Request) -> Response:
        """Go on after BrokerCheck answered 403."""
        fetching.resume(**self.read(ReasonInput), by=self.actor)
        return Response(status=204)


class PrefillInput(Input):
    individual_crd = CrdField(required=False, help_text="Leave it out for your firm's own record.")


class PriorRegistrationSerializer(serializers.Serializer[Any]):
    firm_crd = serializers.IntegerField(source="firm_id", allow_null=True)
    firm_name = serializers.CharField(allow_blank=True)
    began_on = serializers.DateField(source="registration_begin_date", allow_null=True)
    ended_on = serializers.DateField(source="registration_end_date", allow_null=True)


class PrefillSerializer(Attributed):
    state = serializers.CharField(help_text="`ready`, `not_found`, `waiting` (ask again soon) or `unavailable`.")
    retrieved_on = serializers.DateField(allow_null=True)
    values = serializers.DictField(help_text="A U4's fields, or an application's answers by step.")
    has_disclosures = serializers.BooleanField()
    registrations = PriorRegistrationSerializer(many=True)


class Prefills(Resource):
    """Values for a new U4 or application, from BrokerCheck's public record."""

    serializer_class = PrefillSerializer
    access = {"create": FILERS}

    @extend_schema(request=PrefillInput, responses={200: PrefillSerializer})
    def create(self, request: Request) -> Response:
        return Response(PrefillSerializer(prefill.offer(**self.read(PrefillInput), looks_up=True, by=self.actor)).data)


ROUTES = {
    "crd-batches": CrdBatches,
    "crd-records": CrdRecords,
    "crd-lookups": Lookups,
    "crd-prefills": Prefills,
    "crd-requests": CrdRequests,
    "confirmed-passes": ConfirmedPasses,
    "discrepancies": Discrepancies,
}
