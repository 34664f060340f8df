"""The trail as a file: JSON Lines, whose seals can be checked, or CSV, for reading."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain as joined
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Max, Min
from django.http import StreamingHttpResponse

from portal import clock, downloads
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Actor, Role
from portal.audit import chain, trail
from portal.audit.heads import Head
from portal.audit.models import Event
from portal.chunking import chunks
from portal.refusals import Invalid
from portal.tables.writing import CSV, csv_blocks
from portal.workflow.services import service

EXPORTERS = frozenset({Role.AUDITOR})
FORMATS = {"jsonl": "application/jsonl", "csv": CSV}
COLUMNS = [
    *("position", "recorded_at", "effective_on", "actor_name", "actor_role", "subject_type", "subject_id"),
    *("firm_crd", "individual_crd", "action", "summary", "note", "citation", "digest"),
]
# The first and last places that the whole export holds.
EXTENT = ("export_first", "export_last")


def response(kind: str, since: date | None, until: date | None, *, by: Actor) -> StreamingHttpResponse:
    by.require(EXPORTERS)
    if since and until and until < since:
        raise Invalid.because("range", "The last day is before the first.", "until")
    _log(since, until, by)
    chain.seal(most_chunks=5)
    first, last = _places(since, until)
    # On every line, so that whatever part of the file survives says what is missing. A trailer would trip old readers.
    extent = dict(zip(EXTENT, (first, last), strict=True))
    links = (link | extent for link in chain.links(first, last))
    blocks = csv_blocks([*COLUMNS, *EXTENT], _rows(links)) if kind == "csv" else _json_blocks(links)
    return downloads.streamed(f"audit-trail-{clock.today()}.{kind}", blocks, FORMATS[kind])


@service
def _log(since: date | None, until: date | None, by: Actor) -> None:
    summary = f"The audit trail was exported, from {since or 'its start'} to {until or 'its end'}"
    trail.record(User.objects.get(pk=by.user_id or 0), "exported", summary, by=by, internal=True)


def _places(since: date | None, until: date | None) -> tuple[int, int]:
    """An unbroken stretch of the chain, so it can hold a few events from just outside those days."""
    events = Event._base_manager.all()
    if since:
        events = events.filter(recorded_at__gte=clock.start_of(since))
    if until and until < clock.today():
        events = events.filter(recorded_at__lt=clock.start_of(until + timedelta(days=1)))
    found = events.aggregate(first=Min("position"), last=Max("position"))
    return found["first"] or 1, found["last"] or 0


def _json_blocks(links: Iterator[dict[str, Any]]) -> Iterator[str]:
    while block := "".join(f"{json.dumps(link)}\n" for link in islice(links, 500)):
        yield block


def _rows(links: Iterator[dict[str, Any]]) -> Iterator[list[object]]:
    firms = dict(Firm._base_manager.values_list("pk", "crd"))
    for chunk in chunks(links, chain.CHUNK):
        people = dict(Person._base_manager.filter(pk__in=[e["person_id"] for e in chunk]).values_list("pk", "crd"))
        for link in chunk:
            link |= {"firm_crd": firms.get(link["firm_id"]), "individual_crd": people.get(link["person_id"])}
            yield [link[name] for name in (*COLUMNS, *EXTENT)]


def check(lines: Iterable[str], saved: Sequence[Head]) -> tuple[int, Head, list[str]]:
    """Of an export in JSON Lines: its first place, its head, and its faults."""
    return inspect(lines, saved)[:3]


class Inspection(NamedTuple):
    first: int
    head: Head
    faults: list[str]
    # False for an export made by release 1.
    states_its_extent: bool


def inspect(lines: Iterable[str], saved: Sequence[Head]) -> Inspection:
    links = (json.loads(line) for line in lines if line.strip())
    if (first := next(links, None)) is None:
        raise ValueError("empty")
    last = before = Head(first["position"] - 1, first["previous"])
    unseen, extents = set(saved) - {before}, set()

    def watched() -> Iterator[Mapping[str, Any]]:
        nonlocal last
        for link in joined([first], links):
            unseen.discard(last := Head(link["position"], link["digest"]))
            if link.keys() & EXTENT:
                extents.add(tuple(link[name] for name in EXTENT))
            yield link

    faults = list(chain.faults_in(watched(), *before))
    # Several exports may have been joined, so it is the whole of what they state that must be there.
    start = min((each[0] for each in extents), default=first["position"])
    end = max((each[1] for each in extents), default=last.position)
    if start < first["position"]:
        faults.insert(0, f"Its beginning is cut off: it starts at place {first['position']}, and should at {start}.")
    if end > last.position:
        faults.insert(0, f"It is cut short: it ends at place {last.position}, and should at {end}.")
    faults += [f"It does not hold the saved head {head}." for head in sorted(unseen)]
    return Inspection(first["position"], last, faults, bool(extents))
