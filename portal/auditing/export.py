"""The trail as a file: JSON Lines, whose seals can be checked, or CSV, for reading."""

import json
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain as joined
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Max, Min, QuerySet
from django.http import StreamingHttpResponse

from portal import clock, downloads
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Actor, Role
from portal.audit import chain, trail
from portal.audit.heads import Head
from portal.audit.models import Event
from portal.chunking import chunks
from portal.lists.filters import on_days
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
# Only in an export of some events, which is no unbroken stretch: how many it holds.
SELECTED = "export_selected"


class Selection(NamedTuple):
    events: QuerySet[Event]
    description: str


def response(
    kind: str, since: date | None, until: date | None, *, by: Actor, selection: Selection | None = None
) -> StreamingHttpResponse:
    by.require(EXPORTERS)
    if since and until and until < since:
        raise Invalid.because("range", "The last day is before the first.", "until")
    _log(since, until, selection.description if selection else "", by)
    chain.seal(most_chunks=5)
    # On every line, so that whatever part of the file survives says what is missing. A trailer would trip old readers.
    if selection:
        sealed = on_days(selection.events, "recorded_at", since, until).exclude(position=None).order_by("position")
        positions = array("q", sealed.values_list("position", flat=True).iterator(chain.CHUNK))
        if not positions:
            raise Invalid.because("empty", "No event matches.")
        extent = dict(zip((*EXTENT, SELECTED), (positions[0], positions[-1], len(positions)), strict=True))
        links = (link | extent for link in chain.links_at(positions))
    else:
        extent = dict(zip(EXTENT, _places(since, until), strict=True))
        links = (link | extent for link in chain.links(*extent.values()))
    columns = [*COLUMNS, *extent]
    blocks = csv_blocks(columns, _rows(links, columns)) if kind == "csv" else _json_blocks(links)
    return downloads.streamed(f"audit-trail-{clock.today()}.{kind}", blocks, FORMATS[kind])


@service
def _log(since: date | None, until: date | None, narrowed_by: str, by: Actor) -> None:
    summary = f"The audit trail was exported, from {since or 'its start'} to {until or 'its end'}"
    trail.record(User.objects.get(pk=by.user_id or 0), "exported", summary, by=by, note=narrowed_by, internal=True)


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


def _rows(links: Iterator[dict[str, Any]], columns: Sequence[str]) -> Iterator[list[object]]:
    firms = dict(Firm._base_manager.values_list("pk", "crd"))
    for chunk in chunks(links, chain.CHUNK):
        people = dict(Person._base_manager.filter(pk__in=[e["person_id"] for e in chunk]).values_list("pk", "crd"))
        for link in chunk:
            link |= {"firm_crd": firms.get(link["firm_id"]), "individual_crd": people.get(link["person_id"])}
            yield [link[name] for name in columns]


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
    if SELECTED in first:
        return _inspect_selection(first, links, saved)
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


def _inspect_selection(first: dict[str, Any], others: Iterator[dict[str, Any]], saved: Sequence[Head]) -> Inspection:
    """Each event is checked against its own seal, and against the one before it where the file has that too."""
    faults = ["It holds only selected events, so a saved head cannot vouch for it."] if saved else []
    last, count = Head(-1, ""), 0
    for link in joined([first], others):
        previous = last.digest if link["position"] == last.position + 1 else link["previous"]
        faults += chain.faults_in([link], link["position"] - 1, previous)
        if link["position"] <= last.position:
            faults.append(f"Place {link['position']} is repeated or out of order.")
        last, count = Head(link["position"], link["digest"]), count + 1
    if count != first[SELECTED]:
        faults.insert(0, f"It holds {count} of the {first[SELECTED]} events that were selected.")
    return Inspection(first["position"], last, faults, True)


def is_selection(line: str) -> bool:
    return SELECTED in json.loads(line)
