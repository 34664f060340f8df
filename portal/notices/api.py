from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import user_of
from portal.accounts.roles import FILERS, OVERSEERS
from portal.api.fields import FirmCrdField, IndividualCrdField, Input, PartyFilters
from portal.api.views import ReadableResource
from portal.notices import inbox
from portal.notices.models import Notice


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()
    is_read = serializers.BooleanField(help_text="By this account.")

    class Meta:
        model = Notice
        fields = ["id", "firm_crd", "individual_crd", "subject", "body", "path", "issued_at", "is_routine", "is_read"]


class ReadInput(Input):
    with_earlier = serializers.BooleanField(required=False)


class DeliveryInput(Input):
    is_daily = serializers.BooleanField(
        help_text="Routine notices come in one digest a day. The others always come at once."
    )


class Notices(ReadableResource):
    """What the exchange has told a firm or a person, newest first."""

    serializer_class = NoticeSerializer
    filterset_class = PartyFilters
    access = dict.fromkeys(["list", "retrieve"], inbox.RECIPIENTS | OVERSEERS) | {
        "mark_read": inbox.RECIPIENTS,
        "delivery": FILERS,
    }

    def collection(self) -> QuerySet[Any]:
        return Notice.objects.select_related("firm", "person")

    def complete(self, records: Sequence[Any]) -> None:
        own = inbox.of(user_of(self.request))
        for each in records:
            each.is_read = each.pk <= own.read_through or each.pk in own.read

    mark_read = ReadableResource.transition("mark_read", inbox.mark_read, ReadInput)

    @extend_schema(request=DeliveryInput, responses=DeliveryInput)
    @action(detail=False, methods=["post"])
    def delivery(self, request: Request) -> Response:
        """Choose how this account is mailed."""
        inbox.choose_delivery(**(choice := self.read(DeliveryInput)), by=self.actor)
        return Response(choice)


ROUTES = {"notices": Notices}
