"""The exchange's members on any day."""

from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request

from membership.optional.market_makers.models import MarketMaker
from membership.standing.models import ADMITTED, DETAILS, Membership, Standing, StandingSpan, Term
from portal import clock
from portal.accounts.roles import OVERSEERS
from portal.api.fields import DateField
from portal.api.views import Resource
from portal.lists import exporting
from portal.tables.writing import csv_response
from portal.workflow.models import Span


def members_on(day: date) -> QuerySet[Any]:
    standing = StandingSpan.objects.filter(Span.covering(day), firm=OuterRef("firm")).values("state")
    terms = Term.objects.filter(firm=OuterRef("firm"), began_on__lte=day).order_by("-began_on", "-pk")
    making = MarketMaker.objects.filter(Q(ended_on=None) | Q(ended_on__gt=day), approved_on__lte=day)
    rows = Membership.objects.annotate(
        standing_then=Subquery(standing[:1]),
        admitted_on=Subquery(terms.values("admitted_on")[:1]),
        made_markets=Exists(making.filter(firm=OuterRef("firm"))),
    )
    return rows.filter(standing_then__in=ADMITTED).select_related("firm")


def address_of(member: Membership) -> str:
    return ", ".join(filter(None, (line.strip(" ,") for line in member.details.get("address", "").splitlines())))


def phone_of(member: Membership) -> str:
    return str(member.details.get("contact_phone", ""))


def activity_of(member: Any) -> str:
    return str(member.details.get("activity") or ("Market maker" if member.made_markets else ""))


def class_of(member: Membership) -> str:
    """An exchange with one class of membership need not record it."""
    return str(member.details.get("membership_class") or "Member")


class MemberSerializer(serializers.Serializer[Any]):
    crd = serializers.IntegerField(source="firm.crd")
    name = serializers.CharField(source="firm.name")
    sec_number = serializers.CharField(source="firm.sec_number")
    standing = serializers.ChoiceField(Standing.choices, source="standing_then", help_text="On that day.")
    admitted_on = serializers.DateField()
    details = serializers.DictField(child=serializers.CharField(), help_text="As they are today, like the name.")
    address = serializers.SerializerMethodField(help_text="On one line.")
    phone = serializers.SerializerMethodField()
    activity = serializers.SerializerMethodField(help_text="The type of activity.")
    membership_class = serializers.SerializerMethodField()

    def get_address(self, member: Membership) -> str:
        return address_of(member)

    def get_phone(self, member: Membership) -> str:
        return phone_of(member)

    def get_activity(self, member: Membership) -> str:
        return activity_of(member)

    def get_membership_class(self, member: Membership) -> str:
        return class_of(member)


class MembersQuery(serializers.Serializer[Any]):
    on = DateField(required=False, help_text="Today, if left out.")
    format = serializers.ChoiceField(["json", "csv"], required=False)


class Members(mixins.ListModelMixin, Resource):
    """The members on a day, suspended ones included. `format=csv` or `Accept: text/csv` gives them as one file."""

    serializer_class = MemberSerializer
    filter_backends = ()
    ordering = ("id",)
    access = {"list": OVERSEERS}

    def asked(self) -> dict[str, Any]:
        query = MembersQuery(data={name: value for name, value in self.request.query_params.items() if value})
        query.is_valid(raise_exception=True)
        return {"on": clock.today(), **query.validated_data}

    def collection(self) -> QuerySet[Any]:
        return members_on(clock.today() if self.is_for_schema else self.asked()["on"])

    @extend_schema(
        parameters=[MembersQuery],
        responses={200: MemberSerializer(many=True), (200, "text/csv"): OpenApiTypes.STR},
    )
    def list(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        asked, accepts_csv = self.asked(), request.headers.get("Accept", "").startswith("text/csv")
        if asked.get("format", "csv" if accepts_csv else "json") == "json":
            return super().list(request, *args, **kwargs)
        members = MemberSerializer(self.collection().order_by("firm__name", "pk"), many=True).data
        exporting.log("Members", "csv", len(members), request.GET.urlencode(), by=self.actor)
        return _as_csv(f"members-{asked['on']}.csv", members)


def _as_csv(filename: str, members: Any) -> HttpResponse:
    plain = ["crd", "name", "sec_number", "standing", "admitted_on"]
    # Release 1's columns keep their places, and its address keeps its lines.
    headings = list(dict.fromkeys([*plain, *DETAILS, "activity", "membership_class", "phone"]))
    cells = ({**each, "address": ""} | {k: v for k, v in each["details"].items() if v} for each in members)
    return csv_response(filename, headings, ([each.get(name, "") for name in headings] for each in cells))
