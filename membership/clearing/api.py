from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser

from membership.clearing import services
from membership.clearing.forms import nscc_number
from membership.clearing.models import Guarantee
from membership.standing.resources import FirmResource
from portal.accounts.roles import DECIDERS
from portal.api.fields import (
    CrdField,
    DateField,
    EmailField,
    FirmCrdField,
    Input,
    LineField,
    ReadAs,
    ReasonInput,
    UploadField,
)
from portal.api.parsing import BoundedJSONParser
from portal.api.views import ReadableResource


class GuaranteeSerializer(serializers.ModelSerializer[Guarantee]):
    firm_crd = FirmCrdField()

    class Meta:
        model = Guarantee
        fields = [
            *("id", "state", "firm_crd", "clearing_firm", "nscc_number", "contact_email", "document"),
            *("signer", "sha256", "confirmed_at", "revoked_on"),
        ]


class NsccField(ReadAs, serializers.CharField):
    reader = staticmethod(nscc_number)


class GuaranteeInput(Input):
    firm_crd = CrdField(required=False, help_text="Staff give it.")
    clearing_firm = LineField()
    nscc_number = NsccField()
    contact_email = EmailField(required=False, allow_blank=True)
    file = UploadField(required=False)


class RevocationInput(ReasonInput):
    received_on = DateField(required=False)


class Guarantees(FirmResource):
    """Clearing guarantees. Give an address to send the clearing firm its link, or the signed letter as multipart."""

    serializer_class = GuaranteeSerializer
    parser_classes = [BoundedJSONParser, MultiPartParser]
    access = ReadableResource.access | {
        "create": services.ARRANGERS,
        "send_link": services.ARRANGERS,
        "revoke": DECIDERS,
    }

    def collection(self) -> QuerySet[Any]:
        return Guarantee.objects.select_related("firm")

    create = FirmResource.creation(services.arrange, GuaranteeInput, GuaranteeSerializer)
    send_link = ReadableResource.transition("send_link", services.send_link)
    revoke = ReadableResource.transition("revoke", services.record_revocation, RevocationInput)


ROUTES = {"guarantees": Guarantees}
