from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal import clock
from portal.accounts.roles import EVERYONE
from portal.api.fields import DateField, Input, LineField
from portal.api.views import Resource
from portal.refusals import NotFound
from portal.rulebook import describing
from portal.rules import calculating


class RuleSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(source="key", help_text="Its place in the rulebook's file.")
    title = serializers.CharField()
    value = serializers.CharField()
    coming = serializers.ListField(child=serializers.CharField(), help_text="Values already set for later days.")
    citation = serializers.CharField()
    reading = serializers.CharField()
    basis = serializers.ChoiceField(list(describing.BASES))


@extend_schema_serializer(many=False)
class RulesSerializer(serializers.Serializer[Any]):
    results = RuleSerializer(many=True)
    next = serializers.CharField(allow_null=True)


class CountQuery(Input):
    rule = LineField(help_text="The key of a period.")
    day = DateField(help_text="The triggering day.")
    hour = serializers.TimeField(required=False, help_text="For a period in hours, in the exchange's zone.")


class PeriodCountSerializer(serializers.Serializer[Any]):
    counted_from = serializers.DateField()
    due_on = serializers.DateField()
    due_at = serializers.DateTimeField(allow_null=True)
    citation = serializers.CharField(source="period.citation")
    explanation = serializers.CharField()


class Rules(Resource):
    """The rulebook's entries as they stand today."""

    serializer_class = RuleSerializer
    pagination_class = None
    filter_backends = ()
    path_parameters = [OpenApiParameter("id", str, "path")]
    lookup_value_regex = r"[A-Za-z0-9_.]{1,200}"
    access = dict.fromkeys(["list", "retrieve", "due"], EVERYONE)

    @extend_schema(responses=RulesSerializer, operation_id="rules_list")
    def list(self, request: Request) -> Response:
        lines = describing.lines(clock.book(), clock.today())
        return Response(RulesSerializer({"results": lines.values(), "next": None}).data)

    def retrieve(self, request: Request, pk: str) -> Response:
        if not (line := describing.lines(clock.book(), clock.today()).get(pk)):
            raise NotFound.because("not_found", "The rulebook has no such entry.")
        return Response(RuleSerializer(line).data)

    @extend_schema(parameters=[CountQuery], responses=PeriodCountSerializer)
    @action(detail=False)
    def due(self, request: Request) -> Response:
        """Count a period from a day, allowing for the closures that staff have declared."""
        query = CountQuery(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        return Response(PeriodCountSerializer(calculating.count(**query.validated_data)).data)


ROUTES = {"rules": Rules}
