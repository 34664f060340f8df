"""Sealing events into a hash chain. It runs in the background, so writers share no lock."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from itertools import count, islice
from typing import Any

from django.db import transaction
from django.db.models import Max
from django_scopes import scopes_disabled

from portal import queues
from portal.audit.models import Event
from portal.chunking import chunks
from portal.db import bulk, locks
from portal.db.locks import Lock

CHUNK = 2000
QUEUE = "audit events to seal"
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
    reached = 0
    for _ in islice(count(), most_chunks):
        waiting = Event._base_manager.filter(position=None, pk__gt=reached).order_by("pk")
        keys = list(waiting.values_list("pk", flat=True)[:CHUNK])
        queues.process(QUEUE, keys, _seal_chunk, CHUNK)
        if len(keys) < CHUNK:
            return
        reached = keys[-1]


def is_behind() -> bool:
    """Whether events wait to be sealed, apart from any that cannot be."""
    waiting = Event._base_manager.filter(position=None)
    return waiting.exists() and waiting.exclude(pk__in=queues.failing(QUEUE)).exists()


@transaction.atomic
@scopes_disabled()
def _seal_chunk(keys: Sequence[int]) -> None:
    locks.hold(Lock.AUDIT_CHAIN)
    # Read under the lock: another sealer may have been here first.
    events = list(Event.objects.filter(pk__among=keys, position=None).order_by("pk"))
    position, digest = head()
    for event in events:
        position += 1
        event.position = position
        event.digest = digest = _digest(event, digest)
    bulk.update(events, ["position", "digest"])


def head() -> tuple[int, str]:
    last = Event.objects.exclude(position=None).order_by("-position").first()
    return (last.position or 0, last.digest) if last else (0, "")


def faults() -> Iterator[str]:
    return faults_in(links())


def links(first: int = 1, last: int | None = None) -> Iterator[dict[str, Any]]:
    """Sealed events in order, as JSON data that holds all that is needed to check each seal."""
    # Not the scoped manager: an export is still being read after its request's scope has closed.
    events = Event._base_manager.order_by("position").filter(position__lte=head_position() if last is None else last)
    previous = events.filter(position=first - 1).values_list("digest", flat=True).first() or ""
    while rows := list(events.filter(position__gte=first).values("recorded_at", *SEALED_FIELDS, "digest")[:CHUNK]):
        for row in rows:
            yield row | _as_text(row["recorded_at"], row["effective_on"]) | {"previous": previous}
            previous = row["digest"]
        first = rows[-1]["position"] + 1


def links_at(positions: Sequence[int]) -> Iterator[dict[str, Any]]:
    """The same for some places only, which are in order."""
    events = Event._base_manager.order_by("position")
    for some in map(list, chunks(positions, CHUNK)):
        before = dict(events.filter(position__among=[each - 1 for each in some]).values_list("position", "digest"))
        for row in events.filter(position__among=some).values("recorded_at", *SEALED_FIELDS, "digest"):
            previous = before.get(row["position"] - 1, "")
            yield row | _as_text(row["recorded_at"], row["effective_on"]) | {"previous": previous}


def head_position() -> int:
    return Event._base_manager.aggregate(last=Max("position"))["last"] or 0


def faults_in(sealed: Iterable[Mapping[str, Any]], position: int = 0, digest: str = "") -> Iterator[str]:
    """`position` and `digest` are those of the event before the first."""
    for link in sealed:
        if link["position"] != position + 1:
            yield f"Events are missing from the chain after place {position}."
        elif link["digest"] != _seal_of(link, digest):
            yield f"Event {link['id']}, at place {link['position']}, does not match its seal."
        position, digest = link["position"], link["digest"]


def _digest(event: Event, previous: str) -> str:
    return _seal_of(vars(event) | _as_text(event.recorded_at, event.effective_on), previous)


def _as_text(recorded_at: datetime, effective_on: date) -> dict[str, str]:
    return {"recorded_at": str(recorded_at.astimezone(UTC)), "effective_on": str(effective_on)}


def _seal_of(link: Mapping[str, Any], previous: str) -> str:
    content = [previous, link["recorded_at"], *(link[name] for name in SEALED_FIELDS)]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
