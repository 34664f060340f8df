"""Asking for a record, building it, sending it and erasing it.

The file is stored in encrypted parts under `exports/ID/`. Backups and key rotation pass over it: it can be built again.
"""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import chain

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q
from django.http import StreamingHttpResponse
from django_scopes import scopes_disabled

from membership.reports.building import Builder
from membership.reports.models import KEPT_FOR, RecordExport, State
from portal import clock, downloads, encryption, queues
from portal.accounts.models import Firm
from portal.accounts.roles import OVERSEERS, Actor
from portal.audit import trail
from portal.db import locks
from portal.db.locks import Lock
from portal.documents.archive import ZIP
from portal.notices import outbox
from portal.pages.tags import staff_url
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from registration.people.models import Association

EXPORTERS = OVERSEERS
# In `Builder.work`. More than this is left to a worker.
MOST_AT_ONCE = 100_000
PART_BYTES = 4 * 1024 * 1024
MOST_ATTEMPTS = 3
# How long one that nobody has fetched still answers a repeat of the request.
FRESH_FOR = timedelta(hours=1)


def request(
    firm: Firm, association: Association | None, since: date | None, until: date | None, *, by: Actor
) -> RecordExport:
    """A small record is ready on return. Asking again while a large one is on its way gives that one."""
    by.require(EXPORTERS)
    if since and until and until < since:
        raise Invalid.because("range", "The last day is before the first.", "until")
    asked = {"firm": firm, "association": association, "since": since, "until": until, "requested_by_id": by.user_id}
    with scopes_disabled():
        with transaction.atomic():
            locks.hold(Lock.RECORD_EXPORTS, by.user_id or 0)
            unfetched = Q(
                downloaded_at=None, is_erased=False, size__isnull=False, finished_at__gt=clock.after(-FRESH_FOR)
            )
            if same := RecordExport.objects.filter(Q(finished_at=None) | unfetched, is_large=True, **asked).last():
                return same
            builder = Builder(export := RecordExport(**asked, requested_at=clock.now()))
            export.is_large = builder.work > MOST_AT_ONCE
            export.save()
            summary, details = f"The whole record was exported, for {export.period}", {"export": export.pk}
            trail.record(
                association or firm.membership, "record_exported", summary, by=by, details=details, internal=True
            )
        if not export.is_large:
            _build(builder)
    return export


def build_waiting() -> None:
    """Only one worker runs this at a time, so one that is marked as begun was interrupted."""
    with scopes_disabled():
        waiting = RecordExport.objects.filter(finished_at=None, is_large=True).order_by("pk")
        queues.process("record downloads", list(waiting.values_list("pk", flat=True)), _build_large)


def _build_large(keys: Sequence[int]) -> None:
    export = RecordExport.objects.get(pk=keys[0])
    if export.attempts < MOST_ATTEMPTS:
        _build(Builder(export))
    else:
        export.finished_at = clock.now()
        export.save(update_fields=["finished_at"])
    news = "is ready" if export.sha256 else "could not be built"
    text = f"{export} {news}.\n\n{outbox.link(staff_url(export))}"
    outbox.mail(export.requested_by.email, f"The record that you asked for {news}", text)


def _build(builder: Builder) -> None:
    export, digest = builder.export, hashlib.sha256()
    export.attempts, export.percent = export.attempts + 1, 0
    export.save(update_fields=["attempts", "percent"])
    _delete_parts(export.pk)
    with builder.build() as spool:
        for number, part in enumerate(iter(lambda: spool.read(PART_BYTES), b"")):
            digest.update(part)
            default_storage.save(_part(export.pk, number), ContentFile(encryption.encrypt(part)))
    export.size, export.sha256, export.missing_documents = spool.size, digest.hexdigest(), len(builder.missing)
    export.percent, export.finished_at = 100, clock.now()
    export.save()


def download(export: RecordExport, *, by: Actor) -> StreamingHttpResponse:
    by.require(EXPORTERS)
    if export.state != State.DONE:
        raise Conflict.because("wrong_state", f"There is no file to download. Its status is “{export.state.label}”.")
    parts = _parts(export)
    try:
        first = next(parts)
    except (FileNotFoundError, encryption.WrongKeyError):
        RecordExport.objects.filter(pk=export.pk).update(is_erased=True)
        message = "The file is no longer in storage, as after a restore or a change of keys. Ask for the record again."
        raise Conflict.because("expired", message) from None
    _log_download(export, by)
    response = downloads.streamed(export.filename, chain([first], parts), ZIP)
    response["Content-Length"] = export.size or 0
    response["Repr-Digest"] = f"sha-256=:{base64.b64encode(bytes.fromhex(export.sha256)).decode()}:"
    return response


@service
def _log_download(export: RecordExport, by: Actor) -> None:
    RecordExport.objects.filter(pk=export.pk).update(downloaded_at=clock.now())
    summary = f"The whole record was downloaded, for {export.period}"
    trail.record(export, "downloaded", summary, by=by, details={"sha256": export.sha256}, internal=True)


def _parts(export: RecordExport) -> Iterator[bytes]:
    for number in range(-(-(export.size or 0) // PART_BYTES)):
        with default_storage.open(_part(export.pk, number)) as file:
            yield encryption.decrypt(file.read())


def erase_old() -> None:
    """It goes by what is in storage, so files that a restore or a crash left behind go too."""
    with scopes_disabled():
        RecordExport.objects.filter(finished_at__lte=clock.after(-KEPT_FOR), is_erased=False).update(is_erased=True)
        # A request that died while it was building a small one.
        died = RecordExport.objects.filter(finished_at=None, is_large=False, requested_at__lte=clock.after(-FRESH_FOR))
        died.update(finished_at=clock.now())
        stored = _listed("exports")[0]
        kept = {str(pk) for pk in RecordExport.objects.filter(is_erased=False).values_list("pk", flat=True)}
    for folder in set(stored) - kept:
        _delete_parts(folder)


def _part(key: int, number: int) -> str:
    return f"exports/{key}/{number}"


def _delete_parts(key: int | str) -> None:
    for name in _listed(f"exports/{key}")[1]:
        default_storage.delete(f"exports/{key}/{name}")
    default_storage.delete(f"exports/{key}")


def _listed(folder: str) -> tuple[list[str], list[str]]:
    try:
        return default_storage.listdir(folder)
    except FileNotFoundError:
        return [], []
