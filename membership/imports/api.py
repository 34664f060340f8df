from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers

from membership.imports.kinds import MOVE_INS
from portal import wording
from portal.accounts.roles import DECIDERS, OVERSEERS
from portal.refusals import Invalid
from registration.batches import api as batches
from registration.batches.kinds import Kind

OF = OpenApiParameter("of", str, required=True, enum=list(MOVE_INS), description="What the file holds.")


@extend_schema_view(
    create=batches.takes_rows("rows", serializers.DictField(), OF), template=extend_schema(parameters=[OF])
)
class MoveIns(batches.FileBatches):
    """The exchange's existing records, imported from files. No notices go out."""

    shows = list(MOVE_INS.values())
    access = batches.for_senders(DECIDERS) | dict.fromkeys(batches.BatchResource.access, OVERSEERS)

    def chosen_kind(self, options: dict[str, Any]) -> Kind:
        if not (kind := MOVE_INS.get(str(options.pop("of", "")))):
            raise Invalid.because("required", f"Say what the file holds: {wording.listed(MOVE_INS, 'or')}.", "of")
        return kind


ROUTES = {"move-ins": MoveIns}
