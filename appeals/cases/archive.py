"""The record on appeal as one archive, for an agency's review."""

import hashlib
import tempfile
import zipfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import PurePath
from typing import NamedTuple

from django.http import FileResponse
from django.utils.text import slugify
from django_scopes import scopes_disabled

from appeals.cases import casefile
from appeals.cases.casefile import CaseFile
from appeals.cases.models import Appeal, Paper, Side
from portal import clock, wording
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.documents import pdf
from portal.documents import services as documents
from portal.letters import services as letters
from portal.letters.models import IssuedLetter
from portal.pages.comparing import Row
from portal.tables.writing import csv_response


class Entry(NamedTuple):
    title: str
    source: str
    when: str
    name: str
    content: bytes


def download(appeal: Appeal, by: Actor) -> FileResponse:
    case, index = casefile.of(appeal, by), []
    output = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, entry in enumerate(_entries(case, by), 1):
            name = PurePath(entry.name)
            stored_as = f"{number:03}-{slugify(name.stem)[:60] or 'document'}{name.suffix.lower()}"
            archive.writestr(stored_as, entry.content)
            index.append((stored_as, entry.title, entry.source, entry.when, hashlib.sha256(entry.content).hexdigest()))
        headings = ["File", "What it is", "From", "Dated", "SHA-256"]
        rows = [
            Row("", title, label, value)
            for name, title, *rest in index
            for label, value in zip([headings[0], *headings[2:]], [name, *rest], strict=True)
            if value
        ]
        notes = [f"{appeal.action}. State: {appeal.state_label}.", f"Compiled on {_moment(clock.now())}."]
        archive.writestr("index.pdf", pdf.render(f"Record of {appeal.reference}: index", notes, rows, appeal.reference))
        archive.writestr("index.csv", csv_response("", headings, index).content)
        archive.writestr("SHA256SUMS", "".join(f"{line[-1]}  {line[0]}\n" for line in index))
    with scopes_disabled():
        trail.record(appeal, "downloaded", "The record was downloaded", by=by, internal=True)
    output.seek(0)
    return FileResponse(output, as_attachment=True, filename=f"{appeal.reference}.zip", content_type="application/zip")


def _entries(case: CaseFile, by: Actor) -> Iterator[Entry]:
    reference, exchange = case.appeal.reference, str(Side.EXCHANGE.label)
    if case.below.rows:
        title = "What was before the exchange"
        yield Entry(
            title,
            exchange,
            "",
            "before-the-exchange.pdf",
            pdf.render(title, [str(case.appeal.action)], case.below.rows, reference),
        )
    for document in case.below.documents:
        content = documents.content_of(document, by=by)
        yield Entry(document.name, "The application", _moment(document.uploaded_at), document.name, content)
    dated: list[tuple[datetime, Paper | IssuedLetter]] = [(each.filed_at, each) for each in case.papers]
    dated += [(each.issued_at, each) for each in case.letters]
    for at, each in sorted(dated, key=lambda pair: pair[0]):
        if isinstance(each, IssuedLetter):
            yield Entry(each.heading, exchange, _moment(at), f"{each.reference}.pdf", letters.as_pdf(each))
            continue
        title, source = f"{each}{' (late)' if each.is_late else ''}", f"{each.get_side_display()}: {each.filed_by}"
        if each.text or not each.document:
            content = pdf.render(each.title, [f"{source}, {_moment(at)}"], [], reference, prose=each.text.split("\n\n"))
            yield Entry(title, source, _moment(at), f"{each.kind}.pdf", content)
        if each.document:
            yield Entry(title, source, _moment(at), each.document.name, documents.content_of(each.document, by=by))
    timeline = [
        (_moment(e.recorded_at), e.effective_on.isoformat(), e.summary, e.note, e.actor_name, e.citation)
        for e in reversed(case.events)
    ]
    headings = ["Recorded", "Effective", "What happened", "Note", "By", "Rule"]
    yield Entry("Timeline", exchange, "", "timeline.csv", csv_response("", headings, timeline).content)


def _moment(at: datetime) -> str:
    return wording.moment(clock.local(at))
