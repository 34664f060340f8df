"""A list as a file, and the record of who took it."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.text import slugify

from portal import clock, downloads, wording
from portal.accounts.access import actor_of
from portal.accounts.models import User
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.lists.columns import Column, for_export
from portal.tables import writing
from portal.workflow.services import service

FORMATS = {"csv": "CSV", "xlsx": "Excel"}
# A workbook is put together in memory, and either file within one request.
MOST_ROWS = {"csv": 100_000, "xlsx": 50_000}


def response(title: str, kind: str, columns: Sequence[Column], records: Iterable[Any]) -> HttpResponseBase:
    name, headings = f"{slugify(title)}-{clock.today()}.{kind}", [column.verbose_name for column in columns]
    rows = ([for_export(column.read(record)) for column in columns] for record in records)
    if kind == "xlsx":
        return writing.xlsx_response(name, headings, rows, typed=True)
    return downloads.prepared(name, writing.csv_blocks(headings, rows), writing.CSV)


def logged_csv(
    request: HttpRequest, title: str, filename: str, headings: Sequence[str], rows: Iterable[Sequence[object]]
) -> HttpResponse:
    """For an export whose columns are fixed, and are not those of a list."""
    rows = list(rows)
    file = writing.csv_response(filename, headings, rows)
    log(title, "csv", len(rows), request.GET.urlencode(), by=actor_of(request))
    return file


@service
def log(title: str, kind: str, size: int | None, narrowed_by: str = "", *, by: Actor) -> None:
    """The search goes into the event's note, where anything like an SSN is masked."""
    what = title if size is None else f"{wording.counted(size, 'row')} of {title}"
    summary = f"Exported {what} as {FORMATS[kind]}"
    details = {"list": title, "format": kind, "rows": size}
    user = User.objects.get(pk=by.user_id or 0)
    trail.record(user, "exported", summary, by=by, note=narrowed_by, details=details, internal=True)
