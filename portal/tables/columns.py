"""The columns that a caller expects, and the reading of one row into their values."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from portal import clock, typed
from portal.refusals import Problem
from portal.tables import dates
from portal.tables.decoding import Cells

_ODD_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")
_FAILED_FORMULA = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|#{2,})")
# Ways of making Excel keep a cell as text. The last is what our own exports write.
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([\d-]+)|'(\s*[=+@-].*)""", re.DOTALL)
_DATE_OF_ITEM = re.compile(r"(?<==)[^;\n]+")


@dataclass(frozen=True)
class Column:
    name: str
    # None for a date.
    reader: Callable[[str], Any] | None
    also_called: Sequence[str] = ()
    # An optional column may be left out of the file, and its empty cells read as None.
    required: bool = True
    # A date whose two-digit year cannot lie ahead, such as a birth date.
    past: bool = False
    # Its cells are like S7=3/4/2019; S24=6/1/2021. The reader gets those dates in ISO form.
    lists_dates: bool = False

    def dates_in(self, cell: str) -> Iterable[str]:
        return _DATE_OF_ITEM.findall(cell) if self.lists_dates else (cell,)

    @property
    def has_dates(self) -> bool:
        return self.reader is None or self.lists_dates


class Row(NamedTuple):
    # As a spreadsheet shows it.
    number: int
    # By column, the cells that are filled in and could be read.
    values: dict[str, Any]
    problems: list[Problem]


class Headings:
    """Recognises the columns under any of their names, in any case or spacing."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._known = {typed.squeezed(name): each for each in columns for name in (each.name, *each.also_called)}

    def column(self, title: str) -> Column | None:
        return self._known.get(typed.squeezed(title)) if len(title) < 100 else None

    def score(self, cells: Cells) -> int:
        return len({column.name for cell in cells[:1000] if (column := self.column(cell))})

    def nearest(self, title: str, cutoff: float = 0.6) -> str:
        near = difflib.get_close_matches(typed.squeezed(title[:100]), self._known, n=1, cutoff=cutoff)
        return self._known[near[0]].name if near else ""


class RowReader:
    """Reads the rows of one file: cells under `heading`, or JSON objects where there is none."""

    def __init__(self, columns: Sequence[Column], heading: Cells | None, day_first: bool | None) -> None:
        self.columns, self.heading, self._headings = columns, heading, Headings(columns)
        found = ((self._headings.column(title), place) for place, title in enumerate(heading or ()))
        places = {column.name: place for column, place in found if column}
        self.places = [(column, places[column.name]) for column in columns if column.name in places]
        today = clock.today()
        # A large file has the same few dates over and over.
        self._date = lru_cache(4096)(lambda text, past: dates.read(text, bool(day_first), today, past))

    def __call__(self, number: int, raw: Any) -> Row:
        row = Row(number, {}, [])
        for column, cell in self._fields(raw, row) if self.heading is None else self._cells(raw, row):
            try:
                if cell and (text := tidy(cell)):
                    row.values[column.name] = self._value(column, text)
                elif column.required:
                    row.problems.append(Problem("required", "This is empty.", column.name))
            except ValueError as error:
                row.problems.append(Problem("invalid", str(error), column.name))
        return row

    def with_iso_dates(self, cells: Cells) -> list[str]:
        """So that some rows, sent again without the others, still mean the same."""
        plain = [tidy(cell) for cell in cells]
        for column, place in self.places:
            if column.has_dates and place < len(plain):
                try:
                    plain[place] = self._in_iso(column, plain[place])
                except ValueError:
                    continue
        return plain

    def _cells(self, cells: Cells, row: Row) -> list[tuple[Column, str]]:
        size = len(cells)
        if size > len(self.heading or ()):
            row.problems.append(
                Problem("extra_cells", "There are more cells than headings. Is there a stray separator?")
            )
        return [(column, cells[place] if place < size else "") for column, place in self.places]

    def _fields(self, raw: Any, row: Row) -> Iterator[tuple[Column, str]]:
        if not isinstance(raw, dict):
            row.problems.append(Problem("invalid", "Each row is an object of named fields."))
            return
        for name in sorted(raw.keys() - {column.name for column in self.columns})[:20]:
            hint = f" Did you mean {near}?" if (near := self._headings.nearest(name)) else ""
            row.problems.append(Problem("unknown_field", f"There is no such field.{hint}", ascii(name)[1:-1][:100]))
        yield from ((column, as_cell(raw.get(column.name))) for column in self.columns)

    def _value(self, column: Column, text: str) -> Any:
        if text[0] == "#" and _FAILED_FORMULA.fullmatch(text):
            raise ValueError(f"The spreadsheet has put the error {text[:10]} here in place of a value.")
        if "\ufffd" in text:
            raise ValueError("A letter was lost when the file was saved. Type it again, and save as UTF-8.")
        if column.reader is None:
            return typed.iso_date(text) if self.heading is None else self._date(text, column.past)
        return column.reader(self._in_iso(column, text) if column.lists_dates and self.heading else text)

    def _in_iso(self, column: Column, text: str) -> str:
        if column.lists_dates:
            return _DATE_OF_ITEM.sub(lambda match: self._date(match[0].strip(), False).isoformat(), text)
        return self._date(text, column.past).isoformat()


def tidy(cell: str) -> str:
    """Without stray spaces and invisible characters. Line breaks inside it stay."""
    text = (cell if cell.isascii() else _ODD_SPACES.sub(" ", typed.INVISIBLE.sub("", cell))).strip()
    if text[:1] in "='" and (match := _KEPT_AS_TEXT.fullmatch(text)):
        return match[match.lastindex or 0].strip()
    return text


def as_cell(value: Any) -> str:
    """A JSON value as a table would hold it."""
    if isinstance(value, dict):
        return "; ".join(f"{name}={as_cell(each)}" for name, each in value.items())
    if isinstance(value, list):
        return "; ".join(map(as_cell, value))
    return "" if value is None else str(value)


def whole_number(text: str) -> str:
    """The digits of a number that a spreadsheet has formatted: 9100001.0, 9.100.001 or 9.100001E+06."""
    if text.isascii() and text.isdecimal():
        return text
    text = unicodedata.normalize("NFKC", text)
    if match := re.fullmatch(r"(\d)(?:[.,](\d+))?E\+?(\d\d?)", text, re.IGNORECASE | re.ASCII):
        digits, length = match[1] + (match[2] or ""), int(match[3]) + 1
        if len(digits) < length:
            raise ValueError(
                "The spreadsheet has shortened this number, and digits are lost. Format the column as text."
            )
        return text if digits[length:].strip("0") else digits[:length]
    grouped = re.fullmatch(r"(\d{1,3}([.,' \u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,]0{1,2})?", text, re.ASCII)
    return re.sub(r"\D", "", grouped[1]) if grouped else re.sub(r"(?<=\d)[.,]0+$", "", text)


def crd(text: str) -> int:
    digits = whole_number(text)
    if re.search(r"\d,\d\d?$", digits):
        raise ValueError("Enter a CRD number: up to nine digits, with no fraction.")
    return typed.crd(digits)


CRD_COLUMN = Column("individual_crd", crd, ["CRD", "CRD number", "CRD no", "Individual CRD number", "Person CRD"])
FIRM_COLUMN = Column("firm_crd", crd, ["Firm CRD number", "Firm CRD no", "Organization CRD", "Org CRD"])
