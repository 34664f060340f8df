from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.fields import CrdField, DateField, Input, LineField
from portal.optional.resources import InBookResource
from registration.batches.api import FileBatches, for_senders, takes_rows
from registration.clearances import services
from registration.clearances.models import Fingerprints
from registration.clearances.optional_module import BATCHES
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

    @extend_schema(request=FingerprintsInput, responses={201: FingerprintsSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.record_fingerprints([self.read(FingerprintsInput)], by=self.actor)[0], status=201)


@extend_schema_view(create=takes_rows("fingerprints", FingerprintsInput()))
class FingerprintBatches(FileBatches, InBookResource):
    """Fingerprints in bulk."""

    model, kind, shows = Fingerprints, BATCHES, [BATCHES]
    access = for_senders(kind.roles)


ROUTES = {"fingerprints": FingerprintSets, "fingerprint-batches": FingerprintBatches}
