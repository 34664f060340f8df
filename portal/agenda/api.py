from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.agenda import services
from portal.api.fields import Input
from portal.api.views import Resource


class CalendarLinkInput(Input):
    shows_names = serializers.BooleanField(required=False)


class Calendar(Resource):
    access = dict.fromkeys(["link", "unlink"], services.SUBSCRIBERS)

    @extend_schema(
        request=CalendarLinkInput, responses=inline_serializer("CalendarLink", {"url": serializers.URLField()})
    )
    @action(detail=False, methods=["post"])
    def link(self, request: Request) -> Response:
        """Make this account's private calendar of deadlines. Any earlier link stops working."""
        return Response({"url": services.make_link(**self.read(CalendarLinkInput), by=self.actor)})

    @extend_schema(request=None, responses={204: None})
    @action(detail=False, methods=["post"])
    def unlink(self, request: Request) -> Response:
        """End it."""
        services.end_link(by=self.actor)
        return Response(status=204)


ROUTES = {"calendar": Calendar}
