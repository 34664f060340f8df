from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from portal.accounts.roles import FILERS, INDIVIDUALS, OVERSEERS
from portal.api.fields import FirmCrdField, IndividualCrdField, PartyFilters
from portal.api.views import ReadableResource
from portal.notices.models import Notice


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()

    class Meta:
        model = Notice
        fields = ["id", "firm_crd", "individual_crd", "subject", "body", "path", "issued_at"]


class Notices(ReadableResource):
    """What the exchange has told a firm or a person, newest first."""

    serializer_class = NoticeSerializer
    filterset_class = PartyFilters
    access = dict.fromkeys(["list", "retrieve"], FILERS | INDIVIDUALS | OVERSEERS)

    def collection(self) -> QuerySet[Any]:
        return Notice.objects.select_related("firm", "person")


ROUTES = {"notices": Notices}
