from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from membership.identities import services
from membership.identities.models import IdentityCorrection
from portal.accounts.roles import DECIDERS
from portal.api import fields
from portal.api.views import ReadableResource
from registration.people import api
from registration.people.deciding import PETITIONERS
from registration.people.selectors import association_by_numbers


class IdentityCorrectionSerializer(api.PetitionSerializer):
    class Meta:
        model = IdentityCorrection
        fields = [*api.PetitionSerializer.Meta.fields, "date_of_birth", "crd"]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(instance) | ({} if fields.sees_details(self) else {"date_of_birth": None})


class IdentityCorrectionInput(api.PetitionInput):
    date_of_birth = fields.DateField(required=False, help_text="The right date. Give this or `crd`.")
    crd = fields.CrdField(required=False, help_text="The right CRD number.")


class IdentityCorrections(ReadableResource):
    """Requests to correct a person's birth date or CRD number. Granting one corrects the record."""

    serializer_class = IdentityCorrectionSerializer
    filterset_class = api.PetitionFilters
    access = ReadableResource.access | {"create": PETITIONERS, "grant": DECIDERS, "refuse": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return IdentityCorrection.objects.select_related("firm", "person")

    @extend_schema(request=IdentityCorrectionInput, responses={201: IdentityCorrectionSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(IdentityCorrectionInput)
        association = association_by_numbers(body.pop("firm_crd"), body.pop("individual_crd"))
        return self.answer(services.ask(association, **body, by=self.actor), status=201)

    grant = ReadableResource.transition("grant", services.grant, api.DecisionInput)
    refuse = ReadableResource.transition("refuse", services.refuse, api.DecisionInput)


ROUTES = {"identity-corrections": IdentityCorrections}
