"""Storing answers, whether loaded or fetched."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from membership.crd import reconciling
from membership.crd.answers import Answer
from membership.crd.models import CrdRecord
from portal.db import bulk, locks
from portal.db.locks import Lock
from registration.batches.models import Batch


class Received(NamedTuple):
    answer: Answer
    retrieved_on: date
    # Whether every firm may prefill from it.
    is_shared: bool = False


def store(received: Sequence[Received], batch: Batch | None = None) -> list[CrdRecord]:
    """Returns the record of each. One that is older than the record on hand is kept, and is not compared."""
    locks.hold(Lock.CRD)
    on_hand = CrdRecord.objects.filter(crd__among={each.answer.crd for each in received}, is_current=True)
    current = {(each.kind, each.crd): each for each in on_hand}
    results, new, changed = [], [], dict[int, CrdRecord]()
    for (kind, crd, name, content), day, is_shared in received:
        digest, latest = hashlib.sha256(content.encode()).hexdigest(), current.get((kind, crd))
        if latest and latest.digest == digest:
            record = latest
            record.retrieved_on = max(record.retrieved_on, day)
        else:
            record = bulk.new(CrdRecord, kind=kind, crd=crd, name=name, content=content, digest=digest, batch=batch)
            record.first_retrieved_on = record.retrieved_on = day
            record.is_current = not latest or latest.retrieved_on <= day
            new.append(record)
        if record.is_current:
            current[kind, crd], record.compared_on = record, None
            if latest:
                latest.is_current = latest is record
                changed |= {latest.pk: latest} if latest.pk else {}
        if is_shared:
            record.shared_on = max(record.shared_on or day, day)
        results.append(record)
    bulk.update(list(changed.values()), ["retrieved_on", "is_current", "shared_on", "compared_on"])
    bulk.insert(new)
    latest_records = {each.pk: each for each in results if each.is_current}
    reconciling.compare(list(latest_records.values()), wait=batch is not None)
    return results
