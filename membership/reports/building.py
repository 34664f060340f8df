"""Making a record's ZIP file. It runs outside the scopes, and holds one chunk of rows or one document at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import QuerySet, Sum

from membership.agreements import services as agreements
from membership.applications.models import Submission
from membership.authority import answers, gathering, timeline
from membership.dues import printing
from membership.dues.models import Invoice
from membership.reports import contents
from membership.reports.models import RecordExport
from membership.reports.selecting import Subject, Table
from portal import clock, encryption, ssns, wording
from portal.accounts.models import Firm, Person, User
from portal.chunking import chunks
from portal.documents import pdf
from portal.documents import services as documents
from portal.documents.archive import Archive, Listed, as_csv, plain_name
from portal.documents.models import Document
from portal.exchange import profiles
from portal.letters import services as letters
from portal.pages.comparing import Row
from portal.spooling import Spool
from registration.filings import copies, disclosures
from registration.people.models import Association

# Of each kind. Past it, the table alone gives them: it holds all that their PDFs would.
MOST_PDFS = 2000
# Work is counted in rows. These are what other things take, roughly, in the time of one row.
PDF_WORK, BYTES_PER_ROW = 500, 2000
CHUNK = 500
# How a key to one of these is written.
NAMED_BY = {Firm: "crd", Person: "crd", User: "email"}


class Printed(NamedTuple):
    table: Table
    render: Callable[[Any], bytes]
    # The attribute that names its file, and the one that dates it.
    reference: str
    dated: str


def _invoice_pdf(invoice: Invoice) -> bytes:
    invoice.description = ssns.hidden(invoice.description)
    return printing.as_pdf(invoice)


def _application_pdf(submission: Submission) -> bytes:
    title = f"{submission.application}, submission {submission.number}"
    notes = [f"Submitted {wording.moment(clock.local(submission.submitted_at))}.", ssns.hidden(submission.cover_note)]
    return pdf.render(title, notes, [Row(*row) for row in ssns.hidden_in(submission.shown)], str(submission))


PRINTED = [
    Printed(contents.SUBMISSIONS, _application_pdf, "id", "submitted_at"),
    Printed(contents.SIGNATURES, agreements.signed_copy, "id", "signed_at"),
    Printed(contents.FILINGS, lambda filing: copies.of_filing(filing, hides_ssns=True), "receipt", "filed_at"),
    Printed(contents.LETTERS, letters.as_pdf, "reference", "issued_at"),
    Printed(contents.INVOICES, _invoice_pdf, "reference", "issued_on"),
]


class Builder:
    def __init__(self, export: RecordExport) -> None:
        self.export, self.subject = export, Subject(export.firm, export.association, export.since, export.until)
        self.sizes = {table.name: table.rows(self.subject).count() for table in contents.TABLES}
        self.printed = [each for each in PRINTED if self.sizes[each.table.name] <= MOST_PDFS]
        # Only those that a row leads to, so a draft's are left out and an appeal's, which have no owner, are in.
        self.documents = Document.objects.filter(pk__in=set(self._document_keys())).order_by("pk")
        found = self.documents.aggregate(size=Sum("size", default=0))
        self.work = sum(self.sizes.values()) + found["size"] // BYTES_PER_ROW
        self.work += PDF_WORK * sum(self.sizes[each.table.name] for each in self.printed)
        self.done = 0
        self.missing: list[Document] = []

    def build(self) -> Spool:
        archive = Archive()
        for table in (each for each in contents.TABLES if self.sizes[each.name] or each in contents.CORE):
            headings, rows = self._authority() if table is contents.AUTHORITY else self._table(table)
            archive.add(f"tables/{table.name}.csv", as_csv(headings, self._counted(table, rows)), _title(table))
        for table, render, reference, dated in self.printed:
            for each in table.rows(self.subject).iterator(CHUNK):
                name, when = f"{table.name}/{getattr(each, reference)}.pdf", str(_cell(getattr(each, dated)))
                archive.add(name, render(each), ssns.hidden(str(each)), when=when)
                self._advance(PDF_WORK)
        for document in self.documents.select_related("uploaded_by").iterator(CHUNK):
            self._add_document(archive, document)
        return archive.finish(self._cover(), checks_index=True)

    def _document_keys(self) -> Iterator[int]:
        for table in (each for each in contents.TABLES if self.sizes[each.name]):
            for key in (each.name for each in table.model._meta.concrete_fields if each.related_model is Document):
                yield from table.rows(self.subject).exclude(**{key: None}).values_list(key, flat=True)
        disclosing = contents.FILINGS.rows(self.subject).filter(has_disclosures=True)
        for content in disclosing.values_list("content", flat=True).iterator(CHUNK):
            yield from disclosures.document_ids(content)
        for submission in contents.SUBMISSIONS.rows(self.subject):
            yield from (each.pk for each in submission.documents())

    def _table(self, table: Table) -> tuple[list[str], Iterable[list[object]]]:
        paths = columns(table)
        rows = table.rows(self.subject).values_list(*paths.values()).iterator(CHUNK)
        writers = [ssns.masked if heading == "ssn" else _cell for heading in paths]
        cells = ([write(value) for write, value in zip(writers, row, strict=True)] for row in rows)
        if not (printed := next((each for each in PRINTED if each.table is table and each.reference != "id"), None)):
            return list(paths), cells
        return [printed.reference, *paths], _with_references(printed, cells)

    def _authority(self) -> tuple[list[str], Iterable[list[object]]]:
        """A person's stored spans leave out the firm's standing, so they are cut wherever that changes."""
        firm, _, since, until = self.subject
        firm_spans, last = gathering.spans_of_firms([firm.pk])[firm.pk], min(until or date.max, clock.today())

        def rows(spans: QuerySet[Any]) -> Iterator[list[object]]:
            for span in spans.order_by("individual_crd", "starts_on").iterator(CHUNK):
                own = [timeline.PersonSpan(span.starts_on, span.ends_on, span.may, span.detail)]
                days = sorted({span.starts_on, *(each.starts_on for each in firm_spans if span.covers(each.starts_on))})
                for day, following in zip(days, [*days[1:], span.ends_on or date.max], strict=True):
                    first, through = max(day, since or day), min(following - timeline.DAY, last)
                    if first <= through:
                        found = answers.answer(own, firm_spans, first)
                        cells = answers.cells(found.may, found.participant, found.conditions, found.reasons, None)
                        yield [span.individual_crd, first, through, *map(_cell, cells[:-1])]

        headings = ["individual_crd", "from", "through", "may_trade", "may_supervise", "participant", "conditions"]
        return [*headings, "reasons"], rows(contents.AUTHORITY.rows(self.subject))

    def _counted(self, table: Table, rows: Iterable[list[object]]) -> Iterator[list[object]]:
        """The index gives the rows that were written, which can differ from the count made beforehand."""
        self.sizes[table.name] = 0
        for row in rows:
            self.sizes[table.name] += 1
            self._advance(1)
            yield row

    def _add_document(self, archive: Archive, document: Document) -> None:
        title = f"Document {document.pk}: {ssns.hidden(document.name)}"
        about = (str(document.uploaded_by or ""), str(_cell(document.uploaded_at)))
        try:
            content = documents.content_of(document)
        except (FileNotFoundError, documents.AlteredDocumentError, encryption.WrongKeyError):
            # The rest is still of use to an examiner, who is told what is not there.
            self.missing.append(document)
            archive.index.append(Listed("", f"Missing or damaged in storage. {title}", *about, ""))
        else:
            archive.add(f"documents/{document.pk}-{plain_name(ssns.hidden(document.name))}", content, title, *about)
        self._advance(document.size // BYTES_PER_ROW)

    def _advance(self, work: int) -> None:
        self.done += work
        if (percent := min(99, 100 * self.done // max(1, self.work))) > self.export.percent:
            self.export.percent = percent
            self.export.save(update_fields=["percent"])

    def _cover(self) -> bytes:
        export, person = self.export, self.export.association and self.export.association.person
        notes = [
            f"{profiles.current().name}. Firm CRD {export.firm.crd}{f', person {person}' if person else ''}.",
            f"Period: {export.period}. Statuses are those of today. "
            f"Compiled for {export.requested_by} on {wording.moment(clock.now())}.",
            "index.csv lists every file. To check them all, unpack the archive and run: sha256sum -c SHA256SUMS",
        ]
        rows = [Row("", "Missing or damaged in storage", f"Document {e.pk}", ssns.hidden(e.name)) for e in self.missing]
        rows += [
            Row("", "Tables", f"tables/{name}.csv", wording.counted(size, "row"))
            for name, size in self.sizes.items()
            if size
        ]
        for each in (each for each in PRINTED if self.sizes[each.table.name]):
            too_many = f"None, as there are over {MOST_PDFS:,}. The table has them all. A shorter period gives PDFs."
            size = wording.counted(self.sizes[each.table.name], "PDF") if each in self.printed else too_many
            rows.append(Row("", "Files", f"{each.table.name}/", size))
        uploads = wording.counted(self.documents.count() - len(self.missing), "file")
        rows.append(Row("", "Files", "documents/", f"{uploads}, as uploaded. Each begins with its id in the tables."))
        empty = ", ".join(name for name, size in self.sizes.items() if not size)
        reasons = ["What other firms filed, even about the same person", "Whole SSNs, except inside uploaded files"]
        rows.append(Row("", "Not in this record", "Nothing on file for the period", empty))
        rows.append(
            Row("", "Not in this record", "Never included", "\n".join(f"• {e}" for e in (*reasons, *contents.LEFT_OUT)))
        )
        return pdf.render(str(export), notes, rows, export.filename)


def columns(table: Table) -> dict[str, str]:
    """Each column's heading, and the lookup that gives it."""
    paths = {}
    for field in table.model._meta.concrete_fields:
        is_withheld = isinstance(field, encryption.EncryptedTextField) and field.name not in table.decrypted
        if is_withheld or field.name in ("version", *table.omitted):
            continue
        if name := NAMED_BY.get(field.related_model):
            heading = "individual_crd" if field.name == "person" else f"{field.name}_{name}"
            paths[heading] = f"{field.name}__{name}"
        elif field.related_model is Association:
            paths.setdefault("individual_crd", f"{field.name}__person__crd")
            paths |= {name: f"{field.name}__{name}" for name in ("first_name", "last_name")}
        elif field.name == "option_class":
            paths[field.name] = f"{field.name}__symbol"
        else:
            paths[field.attname] = field.attname
    return paths


def _with_references(printed: Printed, rows: Iterator[list[object]]) -> Iterator[list[object]]:
    """Each row begins with its id. The model alone knows how its reference is written."""
    for chunk in chunks(rows, CHUNK):
        records = printed.table.model._base_manager.in_bulk([row[0] for row in chunk])
        yield from ([getattr(records[row[0]], printed.reference), *row] for row in chunk)


def _title(table: Table) -> str:
    return f"Table: {table.name.replace('-', ' ')}"


def _cell(value: Any) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return clock.local(value).isoformat(timespec="seconds")
    if isinstance(value, dict | list):
        return json.dumps(ssns.hidden_in(value), cls=DjangoJSONEncoder, ensure_ascii=False) if value else ""
    return ssns.hidden_in(value)
