"""Sealing events into a hash chain. It runs in the background, so writers share no lock."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC
from itertools import count, islice

from portal.audit.models import Event
from portal.workflow import bulk, locks
from portal.workflow.services import service

CHUNK = 2000
# The stored digests depend on this list and its order.
SEALED_FIELDS = (
    "position",
    "id",
    "effective_on",
    "actor_id",
    "actor_name",
    "actor_role",
    "subject_type",
    "subject_id",
    "firm_id",
    "person_id",
    "action",
    "summary",
    "note",
    "details",
    "citation",
    "internal",
)


def seal(most_chunks: int | None = None) -> None:
    """Places have no gaps, and an event gets one only after it is committed. The feed depends on both."""
    for _ in islice(count(), most_chunks):
        if _seal_chunk() < CHUNK:
            return


@service
def _seal_chunk() -> int:
    locks.exclusive(locks.AUDIT_CHAIN)
    events = list(Event.objects.filter(position=None).order_by("pk")[:CHUNK])
    position, digest = head()
    for event in events:
        position += 1
        event.position = position
        event.digest = digest = _digest(event, digest)
    bulk.update(events, ["position", "digest"])
    return len(events)


def head() -> tuple[int, str]:
    last = Event.objects.exclude(position=None).order_by("-position").first()
    return (last.position or 0, last.digest) if last else (0, "")


def faults() -> Iterator[str]:
    position, digest = 0, ""
    for event in Event.objects.exclude(position=None).order_by("position").iterator(CHUNK):
        if event.position != position + 1:
            yield f"Events are missing from the chain after place {position}."
        elif event.digest != _digest(event, digest):
            yield f"Event {event.pk}, at place {event.position}, does not match its seal."
        position, digest = event.position or 0, event.digest


def _digest(event: Event, previous: str) -> str:
    content = [previous, event.recorded_at.astimezone(UTC), *(getattr(event, name) for name in SEALED_FIELDS)]
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
