from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.roles import DECIDERS, FILERS, INDIVIDUALS, OVERSEERS
from portal.api import fields
from portal.api.views import ReadableResource
from registration.error_reports import services
from registration.error_reports.models import ErrorReport, Recipient, State
from registration.people.selectors import association_by_numbers


class ErrorReportSerializer(serializers.ModelSerializer[ErrorReport]):
    firm_crd = fields.FirmCrdField()
    individual_crd = fields.IndividualCrdField()

    class Meta:
        model = ErrorReport
        fields = [
            *("id", "state", "firm_crd", "individual_crd", "sent_to"),
            *("message", "reported_on", "reply", "answered_on"),
        ]


class ErrorReportInput(fields.MessageInput):
    firm_crd = fields.CrdField()
    individual_crd = fields.CrdField()
    sent_to = serializers.ChoiceField(Recipient.choices)


class ErrorReportFilters(fields.PartyFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)


class ErrorReports(ReadableResource):
    """What individuals say is wrong in their records. A firm sees only the reports that were sent to it."""

    serializer_class = ErrorReportSerializer
    filterset_class = ErrorReportFilters
    access = dict.fromkeys(["list", "retrieve"], FILERS | INDIVIDUALS | OVERSEERS)
    access |= {"create": INDIVIDUALS, "reply": FILERS | DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return ErrorReport.objects.select_related("firm", "person")

    @extend_schema(request=ErrorReportInput, responses={201: ErrorReportSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(ErrorReportInput)
        association = association_by_numbers(body.pop("firm_crd"), body.pop("individual_crd"))
        return self.answer(services.report(association, **body, by=self.actor), status=201)

    reply = ReadableResource.transition("reply", services.answer, fields.MessageInput)


ROUTES = {"error-reports": ErrorReports}
