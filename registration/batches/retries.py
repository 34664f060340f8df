"""A file that is sent again gives its refused rows another try, but not out of their order."""

from collections.abc import Sequence
from typing import Any

from portal.refusals import Problem
from portal.tables.columns import Row
from registration.batches.models import Batch, Chunk, unpack
from registration.batches.remarks import Line


def refuse_overtaken(rows: Sequence[Row], batch: Batch) -> None:
    """Or a row that changed nothing the first time would now undo the row below it."""
    if "filed_before" not in (remembered := vars(batch)):
        remembered["filed_before"] = _filed_before(batch)
    for row in rows:
        filed = remembered["filed_before"].get(row.values.get("individual_crd"), ())
        if filed and row.number < max(filed) and row.number not in filed:
            message = f"Row {max(filed)} of this file, about the same person, is filed. Send this row by itself."
            row.problems.append(Problem("out_of_order", message))


def _filed_before(batch: Batch) -> dict[Any, list[int]]:
    """By CRD number, the rows that earlier batches of the same file have filed."""
    twins = Batch.objects.filter(firm=batch.firm_id, fingerprint=batch.fingerprint, dry_run=False, accepted__gt=0)
    found: dict[Any, list[int]] = {}
    for chunk in Chunk.objects.filter(batch__in=twins.exclude(pk=batch.pk), is_applied=True).defer("rows"):
        for line in (Line.stored(*each) for each in unpack(chunk.outcomes)):
            if line.result:
                found.setdefault(line.result["individual_crd"], []).append(line.row)
    return found
