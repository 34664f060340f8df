"""From an uploaded file's bytes to rows of cells, however the file was saved."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from portal.refusals import Invalid, TooLarge

MAX_BYTES, MAX_UNPACKED_BYTES = 50 * 2**20, 500 * 2**20
HEADING_WITHIN = 30
DELIMITERS = ",;\t|"
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]

Cells = Sequence[Any]
# How many of a row's cells are headings that the caller knows.
Score = Callable[[Cells], int]


def rows_of(content: bytes, score: Score) -> Iterator[Cells]:
    """Every row from the first, blank ones included, so that they number as a spreadsheet shows them."""
    if len(content) > MAX_BYTES:
        raise TooLarge.because("too_large", f"The file is over the limit of {MAX_BYTES // 2**20} MB.", "file")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(content, score)
    return _delimited(text_of(content), score)


def _unreadable(cause: str) -> Invalid:
    return Invalid.because("unreadable", f"{cause} Save it as CSV or as an Excel workbook.", "file")


def text_of(content: bytes) -> str:
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\x00" in content[:200]:
        encodings = ["utf-16-be" if content.startswith(b"\x00") else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\x00" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise _unreadable("This is not a text file in UTF-8, UTF-16 or Windows-1252.")


def _delimited(text: str, score: Score) -> Iterator[Cells]:
    text = re.sub(r"\r+\n|\r", "\n", text)

    def reader(delimiter: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")

    try:
        # Excel obeys a first line such as sep=; and does not show it.
        if hint := re.match(r'"?sep=([^"\n])"?[^\n]*\n', text, re.IGNORECASE):
            text, delimiter = text[hint.end() :], hint[1]
        else:
            delimiter = max(DELIMITERS, key=lambda each: _best(reader(each), score))
        yield from reader(delimiter)
    except csv.Error:
        raise _unreadable("A cell is too long, most likely because a quotation mark is never closed.") from None


def _workbook(content: bytes, score: Score) -> Iterator[Cells]:
    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                    limit = MAX_UNPACKED_BYTES // 2**20
                    raise TooLarge.because("too_large", f"The workbook is over {limit} MB when unpacked.", "file")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile):
        raise _unreadable("This workbook is damaged or has a password.") from None
    tops = {name: sheet.to_python(skip_empty_area=False, nrows=HEADING_WITHIN) for name, sheet in sheets.items()}
    fitting = [name for name, top in tops.items() if _best(iter(top), score) > 1]
    if len(fitting) > 1:
        message = f"Several sheets look like the table: {', '.join(fitting)}. Send one sheet at a time."
        raise Invalid.because("several_sheets", message, "file")
    return iter(sheets[fitting[0]].to_python(skip_empty_area=False) if fitting else [])


def _best(rows: Iterator[Cells], score: Score) -> int:
    return max(map(score, islice(rows, HEADING_WITHIN)), default=0)
