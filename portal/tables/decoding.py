"""From a text file's bytes to rows of cells, however the file was saved."""

import codecs
import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from portal.refusals import Invalid
from portal.tables import faults, limits

DELIMITERS = ",;\t|"
LEGACY = "cp1252"
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_SAVE_AGAIN = "Save it as CSV UTF-8 or as an Excel workbook."

Cells = Sequence[str]
# How many of a row's cells are headings that the caller knows.
Score = Callable[[Cells], int]


class Decoded(NamedTuple):
    text: str
    encoding: str


def text_of(content: bytes) -> str:
    return decode(content).text


def decode(content: bytes) -> Decoded:
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\x00" in content[:200]:
        encodings = ["utf-16-be" if content.startswith(b"\x00") else "utf-16-le"]
    for encoding in encodings or ["utf-8", LEGACY]:
        try:
            text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
        except UnicodeDecodeError as error:
            # Read as Windows-1252, the UTF-8 part would turn Muñoz into MuÃ±oz.
            if encoding.startswith("utf-8") and _UTF8_LETTER.search(content):
                line = content.count(b"\n", 0, error.start) + 1
                message = f"The file mixes two encodings: line {line} is not UTF-8, and other text is. {_SAVE_AGAIN}"
                raise faults.unreadable(message) from None
        else:
            if "\x00" not in text:
                return Decoded(text, encoding)
    raise faults.unreadable(f"This is not a text file in UTF-8, UTF-16 or Windows-1252. {_SAVE_AGAIN}")


def with_plain_line_ends(text: str) -> str:
    if max(text.count("\n"), text.count("\r") // 2) > limits.MAX_LINES:
        raise faults.too_many_rows()
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def rows_of(text: str, score: Score) -> Iterator[Cells]:
    """Every row from the first, blank ones included, so that they number as a spreadsheet shows them."""
    text = with_plain_line_ends(text)
    # Excel obeys a first line such as sep=; and does not show it.
    if hint := re.match(r'"?sep=([^"\n])"?[^\n]*\n', text, re.IGNORECASE):
        return _records(text[hint.end() :], hint[1])
    return _records(text, max(DELIMITERS, key=lambda each: _best(_records(text, each), score)))


def _records(text: str, delimiter: str) -> Iterator[Cells]:
    lines_of_row: list[str] = []

    def lines() -> Iterator[str]:
        for match in _LINE.finditer(text):
            if match.end() - match.start() > limits.MAX_ROW_BYTES // 4:
                raise faults.too_large("A line of the file is over 1 MB long.")
            lines_of_row.append(match[0])
            yield match[0]

    def reader(source: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter not in "\t ", strict=strict)

    number = 1
    try:
        for cells in reader(lines()):
            # A stray quotation mark swallows the rows below it, and only the strict reader notices.
            if len(lines_of_row) > 1:
                next(reader(lines_of_row, strict=True))
            lines_of_row.clear()
            yield cells
            number += 1
    except csv.Error:
        message = f"Row {number} has a quotation mark that is never closed, or a cell of over 131,072 characters."
        raise faults.unreadable(message) from None


def _best(rows: Iterator[Cells], score: Score) -> int:
    best = 0
    with suppress(Invalid):  # under the wrong separator, good quoting looks broken
        for cells in islice(rows, limits.HEADING_WITHIN):
            best = max(best, score(cells))
    return best
