"""The record on appeal as one archive, for an agency's review."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.http import StreamingHttpResponse
from django_scopes import scopes_disabled

from appeals.cases import casefile
from appeals.cases.casefile import CaseFile
from appeals.cases.models import Appeal, Paper, Side
from portal import clock, downloads, wording
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.documents import pdf
from portal.documents import services as documents
from portal.documents.archive import INDEX_HEADINGS, ZIP, Archive, plain_name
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


def download(appeal: Appeal, by: Actor) -> StreamingHttpResponse:
    archive = Archive()
    for number, entry in enumerate(_entries(casefile.of(appeal, by), by), 1):
        archive.add(f"{number:03}-{plain_name(entry.name)}", entry.content, entry.title, entry.source, entry.when)
    rows = [
        Row("", title, label, value)
        for name, title, *rest in archive.index
        for label, value in zip([INDEX_HEADINGS[0], *INDEX_HEADINGS[2:]], [name, *rest], strict=True)
        if value
    ]
    notes = [f"{appeal.action}. State: {appeal.state_label}.", f"Compiled on {_moment(clock.now())}."]
    spool = archive.finish(pdf.render(f"Record of {appeal.reference}: index", notes, rows, appeal.reference))
    with scopes_disabled():
        trail.record(appeal, "downloaded", "The record was downloaded", by=by, internal=True)
    return downloads.from_spool(f"{appeal.reference}.zip", spool, ZIP)


def _entries(case: CaseFile, by: Actor) -> Iterator[Entry]:
    reference, exchange = case.appeal.reference, str(Side.EXCHANGE.label)
    if case.record_on_appeal.rows:
        title = "What was before the exchange"
        yield Entry(
            title,
            exchange,
            "",
            "before-the-exchange.pdf",
            pdf.render(title, [str(case.appeal.action)], case.record_on_appeal.rows, reference),
        )
    for document in case.record_on_appeal.documents:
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
