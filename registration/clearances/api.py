from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.fields import CrdField, DateField, Input, LineField
from portal.registers.resources import InBookResource
from registration.clearances import services
from registration.clearances.models import Fingerprints
from registration.people import api


class FingerprintsSerializer(api.FactSerializer):
    class Meta:
        model = Fingerprints
        fields = [*api.FactSerializer.Meta.fields, "received_on", "reference"]


class FingerprintsInput(Input):
    individual_crd = CrdField()
    received_on = DateField()
    reference = LineField(required=False, allow_blank=True)


class FingerprintSets(api.ReportedResource, InBookResource):
    """Fingerprints on file. A reviewer's count at once; a firm's await verification."""

    model, serializer_class = Fingerprints, FingerprintsSerializer
    file_kind = services.UPLOAD

    @extend_schema(request=FingerprintsInput, responses={201: FingerprintsSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.record_fingerprints([self.read(FingerprintsInput)], by=self.actor)[0], status=201)


ROUTES = {"fingerprints": FingerprintSets}
