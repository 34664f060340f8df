from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from membership.roster import listing
from membership.standing.resources import AboutFirm, FirmResource
from membership.statements import services
from membership.statements.forms import ASKED_FOR
from membership.statements.models import Statement
from portal.accounts.access import firm_of
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS
from portal.api.fields import FirmCrdField, Input, TextField, UploadField
from portal.api.parsing import BoundedJSONParser
from portal.api.views import ReadableResource


class StatementSerializer(serializers.ModelSerializer[Statement]):
    firm_crd = FirmCrdField()
    traders = serializers.SerializerMethodField(help_text="The CRD numbers on a list of Authorized Traders.")

    class Meta:
        model = Statement
        fields = [
            "id",
            "state",
            "firm_crd",
            "kind",
            "request",
            "requested_on",
            "text",
            "document",
            "traders",
            "filed_at",
        ]

    def get_traders(self, statement: Statement) -> list[int]:
        return [row[listing.HEADINGS.index("individual_crd")] for row in statement.traders]


class StatementRequestInput(AboutFirm):
    kind = serializers.ChoiceField(ASKED_FOR)
    request = TextField(required=False, allow_blank=True)


class StatementInput(Input):
    text = TextField(required=False, allow_blank=True)
    file = UploadField(required=False)


class Statements(FirmResource):
    """What members put to the exchange in writing. Staff ask for one by creating it."""

    serializer_class = StatementSerializer
    parser_classes = [BoundedJSONParser, MultiPartParser]
    access = dict.fromkeys(["list", "retrieve"], services.READERS_OF_STATEMENTS)
    access |= {"create": DECIDERS, "file": FILERS, "report_inability": FIRM_ADMINS}

    def collection(self) -> QuerySet[Any]:
        return Statement.objects.select_related("firm")

    create = FirmResource.creation(services.ask, StatementRequestInput, StatementSerializer)
    file = ReadableResource.transition("file", services.answer, StatementInput)

    @extend_schema(request=StatementInput, responses={201: StatementSerializer})
    @action(detail=False, methods=["post"], url_path="report-inability")
    def report_inability(self, request: Request) -> Response:
        """The firm's own notice that it is insolvent or cannot perform."""
        membership = firm_of(request).membership
        return self.answer(
            services.report_inability(membership, **self.read(StatementInput), by=self.actor), status=201
        )


ROUTES = {"statements": Statements}
