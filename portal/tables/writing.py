"""Exports. Text stays text: no cell opens as a formula."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice

import xlsxwriter
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from xlsxwriter.utility import xl_col_to_name

from portal.chunking import chunks

# The sheet of a template that explains its columns.
GUIDE = "Guide"
CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
NUMBER_FORMATS = {date: "mm/dd/yyyy", datetime: "mm/dd/yyyy h:mm AM/PM", Decimal: "$#,##0.00", int: "0", float: "0.0"}


def csv_response(filename: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> HttpResponse:
    return download(filename, "".join(csv_blocks(headings, rows)).encode(errors="replace"), CSV)


def csv_blocks(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """Some hundreds of lines at a time, for an export too large to hold."""
    yield "\ufeff"  # without it Excel assumes a legacy code page
    lines = chain([headings], rows)
    for block in chunks(lines, 500):
        csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC).writerows(map(as_text, row) for row in block)
        yield text.getvalue()


def xlsx_response(
    filename: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    wide: Collection[str] = (),
    guide: Iterable[Sequence[str]] = (),
    typed: bool = False,
) -> HttpResponse:
    """Every column is formatted as text, so Excel keeps leading zeros and leaves dates as typed.

    With `typed`, the cells that are dates or numbers in Python are so in Excel too, and the headings can filter.
    """
    output = io.BytesIO()
    # Its constant-memory mode would put the rows in a temporary file, unencrypted.
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        text_format, bold = book.add_format({"num_format": "@"}), book.add_format({"bold": True, "num_format": "@"})
        formats = {kind: book.add_format({"num_format": code}) for kind, code in NUMBER_FORMATS.items() if typed}
        sheet, number = book.add_worksheet("Rows"), 0
        sheet.freeze_panes(1, 0)
        rows = iter(rows)
        sample = list(islice(rows, 200 if typed else 0))
        for place, title in enumerate(headings):
            longest = max([len(title) + 2 * typed, *(min(len(str(row[place])), 60) for row in sample)])
            sheet.set_column(place, place, 70 if title in wide else max(14, longest + 2), text_format)
            sheet.write_string(0, place, _storable(title), bold)
        for number, row in enumerate(chain(sample, rows), 1):
            for place, cell in enumerate(row):
                if type(cell) in formats:
                    sheet.write(number, place, cell, formats[type(cell)])
                elif cell not in ("", None):
                    sheet.write_string(number, place, _storable(str(cell)), text_format)
        if typed:
            sheet.autofilter(0, 0, number, len(headings) - 1)
        if lines := list(guide):
            notes = book.add_worksheet(GUIDE)
            notes.set_column(0, 0, 22, bold)
            notes.set_column(1, 1, 110)
            for number, line in enumerate(lines):
                notes.write_row(number, 0, line)
    return download(filename, output.getvalue(), XLSX)


def column_letter(place: int) -> str:
    return str(xl_col_to_name(place))


def download(filename: str, content: bytes, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(True, filename) or ""
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})


def as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running someone's name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _storable(text: str) -> str:
    # XlsxWriter takes a cell of the form <r>...</r> for markup.
    return f" {text}" if text.startswith("<r>") else text.encode(errors="replace").decode()
