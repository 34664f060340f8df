"""The base of API resources whose records are made for one firm."""

from collections.abc import Callable
from typing import Any

from django.db.models import Model, Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from membership.standing.models import Membership
from portal.api.fields import CrdField, FirmFilters, Input
from portal.api.views import ReadableResource
from portal.refusals import NotFound


class AboutFirm(Input):
    firm_crd = CrdField()


class FirmResource(ReadableResource):
    filterset_class = FirmFilters

    @staticmethod
    def creation(
        service: Callable[..., Model], body: type[Input], answer: type[serializers.BaseSerializer[Any]]
    ) -> Any:
        """`POST <collection>/`: call the service with the firm's membership and the body's other fields."""

        @extend_schema(request=body, responses={201: answer})
        def create(self: FirmResource, request: Request) -> Response:
            fields = self.read(body)
            which = Q(firm__crd=fields.pop("firm_crd")) if "firm_crd" in fields else Q(firm=self.actor.firm_id)
            if not (membership := Membership.objects.filter(which, firm__released_on=None).first()):
                raise NotFound.because("unknown_firm", "No firm with that CRD number is on record.", "firm_crd")
            return self.answer(service(membership, **fields, by=self.actor), status=201)

        return create
