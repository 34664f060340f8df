from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from membership.roster import forecast
from portal import clock
from portal.accounts.roles import FIRM_USERS, OVERSEERS
from portal.api.fields import CrdField, DateField, FirmCrdField, IndividualCrdField
from portal.api.pagination import LARGEST_PAGE, PAGE
from portal.api.views import Resource
from portal.refusals import Invalid


class LossSerializer(serializers.Serializer[Any]):
    on = serializers.DateField(source="loss.on", help_text="The first day without the authority.")
    firm_crd = FirmCrdField(source="who.firm.crd")
    individual_crd = IndividualCrdField(source="who.person.crd")
    first_name = serializers.CharField(source="who.first_name")
    last_name = serializers.CharField(source="who.last_name")
    loses = serializers.ListField(
        child=serializers.CharField(), source="loss.authorities", help_text="`trade`, `supervise` or both."
    )
    why = serializers.CharField(source="loss.why")
    citation = serializers.CharField(source="loss.citation")


class ForecastQuery(serializers.Serializer[Any]):
    until = DateField(required=False, help_text="At most 366 days ahead, which is the default.")
    firm_crd = CrdField(required=False)
    limit = serializers.IntegerField(min_value=1, max_value=LARGEST_PAGE, default=PAGE)
    cursor = serializers.RegexField(r"^\d{6}-\d{1,18}$", required=False, help_text="From `next`.")


class Forecast(Resource):
    """If nobody acts, who loses which authority on which day. Soonest first."""

    serializer_class = LossSerializer
    filter_backends = ()
    access = {"list": FIRM_USERS | OVERSEERS}

    @extend_schema(parameters=[ForecastQuery], responses=LossSerializer(many=True))
    def list(self, request: Request) -> Response:
        query = ForecastQuery(data={name: value for name, value in request.query_params.items() if value})
        query.is_valid(raise_exception=True)
        asked, today = query.validated_data, clock.today()
        if (last := asked.get("until", today + forecast.FURTHEST)) > today + forecast.FURTHEST:
            raise Invalid.because("invalid", f"The forecast runs through {today + forecast.FURTHEST}.", "until")
        after = tuple(map(int, asked.get("cursor", "0-0").split("-")))
        first = date.fromordinal(max(after[0], today.toordinal() + 1))
        keys = forecast.keys_between(first, last, asked.get("firm_crd"))
        found = [(on, key) for on, key in keys if (on.toordinal(), key) > after]
        page, onward = found[: asked["limit"]], None
        if len(found) > len(page):
            onward = replace_query_param(
                request.build_absolute_uri(), "cursor", f"{page[-1][0].toordinal()}-{page[-1][1]}"
            )
        lines = [{"loss": loss, "who": who} for loss, who in forecast.with_people(forecast.explained(page))]
        return Response({"results": LossSerializer(lines, many=True).data, "next": onward})
