from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.access import limiting
from membership.access.api import LimitInput
from membership.authority.answers import answers
from membership.identities import merge_api
from membership.roster import listing
from membership.roster.forecast_api import Forecast
from portal import clock, typed
from portal.accounts.roles import CRO, DECIDERS, FILERS, GATEWAYS, READERS
from portal.api.fields import CrdField, DateField, FirmCrdField, GroundsInput, IndividualCrdField, ReasonInput
from portal.api.views import ReadableResource
from portal.lists import exporting
from portal.refusals import Forbidden, Invalid
from registration.education import services as education
from registration.people import records, revoking
from registration.people.api import ReasonSerializer
from registration.people.models import Association

VALID_THROUGH = "The last day on which `may_trade` and `may_supervise` stay as they are if nobody acts."


class PersonSerializer(serializers.ModelSerializer[Association]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    crd_is_provisional = serializers.BooleanField(source="person.is_provisional")
    on = serializers.DateField(source="answer.on")
    may_trade = serializers.BooleanField(source="answer.may_trade")
    may_supervise = serializers.BooleanField(source="answer.may_supervise")
    valid_through = serializers.DateField(source="answer.valid_through", allow_null=True, help_text=VALID_THROUGH)
    registrations = serializers.SerializerMethodField(help_text="Category to state.")
    deficiencies = serializers.SerializerMethodField(help_text="By category, what a registration still lacks.")
    limits = serializers.SerializerMethodField(help_text="By category, the only work that a registration allows.")
    base_date = serializers.DateField(allow_null=True)
    reasons = ReasonSerializer(source="answer.reasons", many=True)
    participant = serializers.CharField(source="answer.participant", help_text="For whom they trade, if sponsored.")
    conditions = serializers.ListField(child=serializers.CharField(), source="answer.conditions")

    class Meta:
        model = Association
        fields = [
            *("firm_crd", "individual_crd", "crd_is_provisional", "first_name", "last_name", "titles", "on"),
            *("may_trade", "may_supervise", "valid_through", "registrations", "deficiencies", "limits", "base_date"),
            *("reasons", "participant", "conditions"),
        ]

    def get_limits(self, association: Any) -> dict[str, str]:
        return dict(association.answer.limits)

    def get_registrations(self, association: Any) -> dict[str, str]:
        return {code: state.value for code, state in association.answer.registrations.items()}

    @extend_schema_field(serializers.DictField(child=ReasonSerializer(many=True)))
    def get_deficiencies(self, association: Any) -> dict[str, Any]:
        lacking = association.answer.deficiencies.items()
        return {code: ReasonSerializer(lacks, many=True).data for code, lacks in lacking}


class BirthDateInput(ReasonInput):
    date_of_birth = DateField()


class NumberInput(ReasonInput):
    crd = CrdField()


class BaseDateInput(ReasonInput):
    base_date = DateField()


class DirectionInput(GroundsInput):
    is_withdrawal = serializers.BooleanField(required=False, help_text="Otherwise it is a suspension.")


def day_asked(request: Request) -> date:
    try:
        return typed.iso_date(request.query_params.get("on") or clock.today())
    except ValueError as error:
        raise Invalid.because("invalid", str(error), "on") from None


class People(ReadableResource):
    """A firm's people, and whether each may trade and supervise on a day. A future day assumes that nobody acts."""

    serializer_class = PersonSerializer
    is_read_often = True
    lookup_field, lookup_url_kwarg = "person__crd", "individual_crd"
    ordering = ("id",)
    path_parameters = [OpenApiParameter("firm_crd", int, "path"), OpenApiParameter("individual_crd", int, "path")]
    query_parameters = [OpenApiParameter("on", date, description="Today, if left out.")]
    access = ReadableResource.access | {"reveal_ssn": records.REVEALERS, "revoke": revoking.REVOKERS}
    access |= {"direct": CRO, "limit_access": CRO, "send_link": FILERS}
    access |= dict.fromkeys(["correct_birth_date", "record_crd", "correct_base_date", "merge"], DECIDERS)

    def collection(self) -> QuerySet[Any]:
        at_firm = Association.objects.filter(firm__crd=self.kwargs.get("firm_crd", 0), firm__released_on=None)
        return at_firm.select_related("firm", "person")

    def complete(self, records: Sequence[Any]) -> None:
        found = answers(records, day_asked(self.request))
        for association in records:
            association.answer = found[association.pk]
            association.base_date = association.answer.base_date_for(self.actor)

    @extend_schema(request=ReasonInput, responses=inline_serializer("Ssn", {"ssn": serializers.CharField()}))
    @action(detail=True, methods=["post"], url_path="reveal-ssn")
    def reveal_ssn(self, request: Request, **kwargs: str) -> Response:
        """The SSN in full. Who asked, and why, goes into the audit trail."""
        return Response({"ssn": records.reveal_ssn(self.get_object(), **self.read(ReasonInput), by=self.actor)})

    correct_birth_date = ReadableResource.transition("correct_birth_date", records.correct_birth_date, BirthDateInput)
    revoke = ReadableResource.transition("revoke", revoking.revoke, GroundsInput)
    direct = ReadableResource.transition("direct", limiting.direct, DirectionInput)
    limit_access = ReadableResource.transition("limit_access", limiting.limit_person, LimitInput)
    send_link = ReadableResource.transition("send_link", records.send_link)
    record_crd = ReadableResource.transition("record_crd", records.record_crd, NumberInput)
    correct_base_date = ReadableResource.transition("correct_base_date", education.correct_base_date, BaseDateInput)

    @extend_schema(request=merge_api.MergeInput, responses=merge_api.MergePreviewSerializer)
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, **kwargs: str) -> Response:
        """Merge this person's record, at every firm, into another record of the same person."""
        return Response(merge_api.merge(self.get_object().person, **self.read(merge_api.MergeInput), by=self.actor))


class RosterLineSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    on = serializers.DateField(source="line.on")
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    first_name = serializers.CharField()
    last_name = serializers.CharField()
    may_trade = serializers.BooleanField(source="line.may_trade")
    may_supervise = serializers.BooleanField(source="line.may_supervise")
    valid_through = serializers.DateField(source="line.valid_through", allow_null=True, help_text=VALID_THROUGH)
    participant = serializers.CharField(source="line.access.participant")
    conditions = serializers.ListField(child=serializers.CharField(), source="line.access.conditions")
    reasons = ReasonSerializer(source="line.reasons", many=True)


class RosterQuery(serializers.Serializer[Any]):
    firm_crd = CrdField(required=False)
    show = serializers.ChoiceField(list(listing.SHOW), required=False)
    format = serializers.ChoiceField(["json", "csv"], required=False)


class Roster(ReadableResource):
    """Everyone who may trade on a day. `format=csv`, `Accept: text/csv` or `roster/csv/` gives it as one file."""

    serializer_class = RosterLineSerializer
    ordering = ("id",)
    query_parameters = [
        *People.query_parameters,
        OpenApiParameter("firm_crd", int),
        OpenApiParameter("show", str, enum=list(listing.SHOW), description="`trade`, if left out."),
        OpenApiParameter("format", str, enum=["json", "csv"]),
    ]
    access = dict.fromkeys(["list", "retrieve", "csv"], READERS | GATEWAYS)

    @cached_property
    def asked(self) -> dict[str, Any]:
        query = RosterQuery(data={name: value for name, value in self.request.query_params.items() if value})
        query.is_valid(raise_exception=True)
        return dict(query.validated_data)

    @property
    def question(self) -> listing.Question:
        show = self.asked.get("show", "trade")
        if self.actor.role not in GATEWAYS:
            show = "all" if self.action == "retrieve" else show
        elif show not in ("trade", "supervise"):
            raise Forbidden.because(
                "wrong_role", "A gateway reads who may trade or supervise, and nobody else.", "show"
            )
        return listing.Question(day_asked(self.request), self.asked.get("firm_crd"), show)

    def collection(self) -> QuerySet[Any]:
        return Association.objects.all() if self.is_for_schema else listing.people(self.question)

    def complete(self, records: Sequence[Any]) -> None:
        for association, line in zip(records, listing.lines(records, self.question.day, self.actor), strict=True):
            association.line = line

    @extend_schema(
        operation_id="roster_list",
        responses={200: RosterLineSerializer(many=True), (200, "text/csv"): OpenApiTypes.STR},
    )
    def list(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        accepts_csv = request.headers.get("Accept", "").startswith("text/csv")
        is_csv = self.asked.get("format", "csv" if accepts_csv else "json") == "csv"
        return self.csv(request) if is_csv else super().list(request, *args, **kwargs)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False)
    def csv(self, request: Request) -> HttpResponseBase:
        response = listing.as_csv(self.question, self.actor)
        if self.actor.role not in GATEWAYS:  # a gateway reads it as a matter of course
            exporting.log("the roster", "csv", None, request.GET.urlencode(), by=self.actor)
        return response


ROUTES = {"firms/(?P<firm_crd>[0-9]{1,18})/people": People, "roster": Roster, "forecast": Forecast}
