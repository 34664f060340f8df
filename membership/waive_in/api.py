from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from membership.waive_in import services
from membership.waive_in.models import Window
from portal.accounts.roles import OVERSEERS, SETTERS
from portal.api.fields import CrdField, DateField, Input, LineField
from portal.api.views import ReadableResource


class WindowSerializer(serializers.ModelSerializer[Window]):
    last_day = serializers.DateField(source="count.due_on")

    class Meta:
        model = Window
        fields = ["id", "approved_on", "last_day", "predecessor", "subscribers", "set_at"]


class WindowInput(Input):
    approved_on = DateField()
    predecessor = LineField()
    subscribers = serializers.ListField(
        child=CrdField(), max_length=20_000, required=False, help_text="CRD numbers. Left out, they stay."
    )


class Windows(ReadableResource):
    """The exchange's waive-in settings. The latest stand."""

    serializer_class = WindowSerializer
    access = {"list": OVERSEERS | SETTERS, "retrieve": OVERSEERS | SETTERS, "create": SETTERS}

    def collection(self) -> QuerySet[Any]:
        return Window.objects.all()

    @extend_schema(request=WindowInput, responses={201: WindowSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.set_window(**self.read(WindowInput), by=self.actor), status=201)


ROUTES = {"waive-in-settings": Windows}
