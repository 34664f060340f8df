"""The trail as a file: JSON Lines, whose seals can be checked, or CSV, for reading."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain as joined
from itertools import islice
from typing import Any

from django.db.models import Max, Min
from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from portal import clock
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Actor, Role
from portal.audit import chain, trail
from portal.audit.heads import Head
from portal.audit.models import Event
from portal.refusals import Invalid
from portal.tables.writing import CSV, csv_blocks
from portal.workflow.services import service

EXPORTERS = frozenset({Role.AUDITOR})
FORMATS = {"jsonl": "application/jsonl", "csv": CSV}
COLUMNS = [
    *("position", "recorded_at", "effective_on", "actor_name", "actor_role", "subject_type", "subject_id"),
    *("firm_crd", "individual_crd", "action", "summary", "note", "citation", "digest"),
]


def response(kind: str, since: date | None, until: date | None, *, by: Actor) -> StreamingHttpResponse:
    by.require(EXPORTERS)
    if since and until and until < since:
        raise Invalid.because("range", "The last day is before the first.", "until")
    _log(since, until, by)
    chain.seal(most_chunks=5)
    links = chain.links(*_places(since, until))
    blocks = csv_blocks(COLUMNS, _rows(links)) if kind == "csv" else _json_blocks(links)
    disposition = content_disposition_header(True, f"audit-trail-{clock.today()}.{kind}") or ""
    return StreamingHttpResponse(blocks, content_type=FORMATS[kind], headers={"Content-Disposition": disposition})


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
    while chunk := list(islice(links, chain.CHUNK)):
        people = dict(Person._base_manager.filter(pk__in=[e["person_id"] for e in chunk]).values_list("pk", "crd"))
        for link in chunk:
            link |= {"firm_crd": firms.get(link["firm_id"]), "individual_crd": people.get(link["person_id"])}
            yield [link[name] for name in COLUMNS]


def check(lines: Iterable[str], saved: Sequence[Head]) -> tuple[int, Head, list[str]]:
    """Of an export in JSON Lines: its first place, its head, and its faults."""
    links = (json.loads(line) for line in lines if line.strip())
    if (first := next(links, None)) is None:
        raise ValueError("empty")
    last = before = Head(first["position"] - 1, first["previous"])
    unseen = set(saved) - {before}

    def watched() -> Iterator[Mapping[str, Any]]:
        nonlocal last
        for link in joined([first], links):
            unseen.discard(last := Head(link["position"], link["digest"]))
            yield link

    faults = list(chain.faults_in(watched(), *before))
    return first["position"], last, faults + [f"It does not hold the saved head {head}." for head in sorted(unseen)]
