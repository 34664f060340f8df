"""Taking a file in as a batch. It is read whole here, so one that is unreadable or too large is refused at once."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import PurePath
from typing import Any

from django.db.models import Q

from portal import clock, ssns, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, Actor
from portal.audit import trail
from portal.db import bulk, locks
from portal.db.locks import Lock
from portal.refusals import Conflict, Forbidden, Throttled
from portal.tables import limits
from portal.tables.headings import Headings
from portal.tables.options import NONE, Options
from portal.tables.reading import Source
from portal.workflow.idempotency import fingerprint
from portal.workflow.services import service
from registration.batches import built_in, kinds
from registration.batches.kinds import Kind
from registration.batches.models import UNFINISHED, Batch, Chunk, Mode, State, pack
from registration.batches.remarks import Remark
from registration.filings import review
from registration.filings.models import Filing

ROWS_PER_CHUNK, CHARACTERS_PER_CHUNK = 1000, 2 * limits.MB
MOST_WAITING = 20
ROWS_KEPT_FOR = timedelta(days=30)


def send(
    kind: Kind, content: bytes, *, name: str = "", mode: str, dry_run: bool, options: Options = NONE, by: Actor
) -> tuple[Batch, bool]:
    """Returns the batch, and whether it is an earlier one, of this very file."""
    by.require(kind.roles)
    source = Source(content, kind.columns_for(options), with_firm(options, by))
    chunks, total = _chunks(source)
    batch = Batch(
        kind=kind.key,
        mode=mode,
        dry_run=dry_run,
        name=plain_name(name),
        fingerprint=_fingerprint(content, source),
        heading=None if source.heading is None else [_storable(title) for title in source.heading],
        day_first=source.day_first,
        options=source.options.as_json(),
        file_warnings=[Remark.of(None, problem) for problem in source.warnings],
        total=total,
    )
    return _queue(batch, chunks, by)


def send_rows(kind: Kind, rows: Iterable[tuple[int, Any]], *, name: str, mode: str, dry_run: bool, by: Actor) -> Batch:
    """For a kind that splits its own files into numbered JSON rows. The same file again is a new batch."""
    by.require(kind.roles)
    chunks, total = _chunks(rows)
    return _queue(Batch(kind=kind.key, mode=mode, dry_run=dry_run, name=plain_name(name), total=total), chunks, by)[0]


def with_firm(options: Options, by: Actor) -> Options:
    """A firm's rows need not name it."""
    if not by.firm_id or "firm_crd" in options.defaults:
        return options
    crd = Firm._base_manager.values_list("crd", flat=True).get(pk=by.firm_id)
    return options.but(defaults=options.defaults | {"firm_crd": str(crd)})


def plain_name(name: str) -> str:
    return ssns.hidden("".join(filter(str.isprintable, PurePath(name).name)))[:255]


def _fingerprint(content: bytes, source: Source) -> str:
    """The same bytes are another file where the options make them read differently, and only there."""
    options, digest = source.options, hashlib.sha256(content).hexdigest()
    places = [(column.name, place) for column, place in source.layout.places]
    unaided = [(column.name, place) for column, place in Headings(source.columns).layout(source.heading or ()).places]
    differences = {
        "defaults": {k: v for k, v in options.defaults.items() if k != "firm_crd" and k not in dict(places)},
        "columns": places != unaided and places,
        "values": options.values,
        "sheet": len(source.sheets) > 1 and options.sheet and source.sheet,
        "skips": options.hidden_rows == "skip" and bool(source.hidden_rows),
        "day_first": source.day_first
        and not source.survey.day_first
        and bool(options.date_order or options.usual_date_order),
        "month_first": source.day_first is False and bool(source.survey.day_first),
    }
    given = {name: each for name, each in differences.items() if each}
    return fingerprint([digest, given] if given else digest)


@service
def send_for_real(tried: Batch, *, mode: str, by: Actor) -> tuple[Batch, bool]:
    """Apply the rows of a dry run. Every rule is applied afresh, since the record may have changed."""
    require_sender(tried, by)
    if not (tried.dry_run and tried.is_finished) or tried.is_erased:
        message = f"Only a dry run that has finished, in the last {ROWS_KEPT_FOR.days} days, can be submitted."
        raise Conflict.because("wrong_state", message)
    same = ("kind", "name", "fingerprint", "heading", "day_first", "options", "file_warnings", "total")
    batch = Batch(mode=mode, dry_run=False, **{name: getattr(tried, name) for name in same})
    return _queue(batch, tried.chunks.order_by("number").values_list("rows", flat=True), by)


@service
def approve_all_clean(*, firm_id: int | None = None, batch_id: int | None = None, by: Actor) -> Batch:
    """Queue the approval of the filings that are clean now. Each is checked again when its turn comes."""
    by.require(DECIDERS)
    chosen = Q(firm=firm_id) if firm_id else Q()
    waiting = review.clean(Filing.objects.filter(chosen, Q(batch=batch_id) if batch_id else Q())).order_by("pk")
    keys = waiting.values_list("pk", flat=True)[: limits.MAX_ROWS]
    chunks, total = _chunks(enumerate(({"filing": key} for key in keys), 1))
    if not total:
        raise Conflict.because("nothing_to_approve", "No clean filing is waiting there.")
    return _queue(Batch(kind=built_in.APPROVALS.key, mode=Mode.EACH, dry_run=False, total=total), chunks, by)[0]


def is_sender(batch: Batch, by: Actor) -> bool:
    """They, or a colleague who could have sent it."""
    return by.role in kinds.of(batch).roles and by.firm_id == batch.firm_id


def require_sender(batch: Batch, by: Actor) -> None:
    by.require(kinds.of(batch).roles, batch.parties)
    if not is_sender(batch, by):
        raise Forbidden.because("wrong_role", "Only the firm that sent this batch can do that.")


def applied_twin(batch: Batch) -> Batch | None:
    """The batch that has applied every row of the same file, or is about to."""
    twins = Batch.objects.filter(firm=batch.firm_id, kind=batch.kind, fingerprint=batch.fingerprint, dry_run=False)
    # One that left rows out does not count: those get another try, and the others are refused as repeats.
    standing = Q(state__in=UNFINISHED, mode=batch.mode) | Q(state=State.DONE, refused=0)
    return twins.filter(standing).order_by("pk").first() if batch.fingerprint else None


@service
def erase_old_rows() -> None:
    """The rows hold SSNs, and what was filed is in the record."""
    old = Batch.objects.filter(is_erased=False, finished_at__lt=clock.now() - ROWS_KEPT_FOR)
    keys = list(old.values_list("pk", flat=True))
    Chunk.objects.filter(batch__in=keys).delete()
    Batch.objects.filter(pk__in=keys).update(is_erased=True)


@service
def _queue(batch: Batch, chunks: Iterable[str], by: Actor) -> tuple[Batch, bool]:
    locks.hold(Lock.BATCH_QUEUE, by.firm_id or 0)  # or twins that arrive together would not see each other
    batch.firm_id, batch.sent_by_id, batch.sent_at = by.firm_id, by.user_id or 0, clock.now()
    if not batch.dry_run and (twin := applied_twin(batch)):
        return twin, True
    if Batch.objects.filter(firm=by.firm_id, state__in=UNFINISHED).count() >= MOST_WAITING:
        raise Throttled.for_seconds(30, "too_many_batches", f"{MOST_WAITING} of your batches are waiting already.")
    batch.save()
    bulk.insert([Chunk(batch=batch, number=number, rows=rows) for number, rows in enumerate(chunks)])
    if not batch.dry_run:
        trail.record(batch, "received", f"{batch} received: {wording.counted(batch.total, 'row')}", by=by)
    return batch, False


def _chunks(rows: Iterable[tuple[int, Any]]) -> tuple[list[str], int]:
    packed, total = [], 0
    for lines in _grouped(map(json.JSONEncoder(ensure_ascii=False).encode, rows)):
        packed.append(pack(f"[{','.join(lines)}]"))
        total += len(lines)
    return packed, total


def _grouped(lines: Iterable[str]) -> Iterator[list[str]]:
    group: list[str] = []
    size = 0
    for line in lines:
        group.append(line)
        size += len(line)
        if len(group) >= ROWS_PER_CHUNK or size >= CHARACTERS_PER_CHUNK:
            yield group
            group, size = [], 0
    if group:
        yield group


def _storable(title: str) -> str:
    return title[:200].replace("\x00", "").encode(errors="replace").decode()
