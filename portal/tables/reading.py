"""The one reader of uploaded tables: it finds the headings, reads each cell, and names the row of each fault."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from portal import clock, typed, wording
from portal.refusals import Invalid, Problem, Refusal, TooLarge
from portal.tables import dates, decoding
from portal.tables.decoding import HEADING_WITHIN, Cells

MAX_ROWS = 100_000


@dataclass(frozen=True)
class Column:
    name: str
    # None for a date.
    reader: Callable[[str], Any] | None
    also_called: Sequence[str] = ()
    # An optional column may be left out of the file, and its empty cells read as None.
    required: bool = True


@dataclass
class Table:
    """Rows in which every cell could be read, and what was wrong with the others."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    # For each row, its number as a spreadsheet shows it.
    numbers: list[int] = field(default_factory=list)
    faults: list[tuple[int, Problem]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def add_faults(self, refusal: Refusal) -> None:
        """From a service that was given `rows`."""
        self.faults += [(self.numbers[problem.index or 0], problem) for problem in refusal.problems]

    def raise_faults(self) -> None:
        if self.faults:
            ordered = sorted(self.faults, key=lambda fault: fault[0])
            raise Invalid(
                *(
                    Problem(p.code, f"Row {row}{f', {p.field}' if p.field else ''}: {p.message}", "file", p.citation)
                    for row, p in ordered
                )
            )


def read(content: bytes, columns: Sequence[Column]) -> Table:
    known = {typed.squeezed(name): column for column in columns for name in (column.name, *column.also_called)}

    def score(cells: Cells) -> int:
        return len({known[key].name for cell in cells if (key := typed.squeezed(str(cell))) in known})

    numbered = enumerate(([_tidy(cell) for cell in cells] for cells in decoding.rows_of(content, score)), 1)
    table = Table()
    heading = next((cells for number, cells in numbered if score(cells) > 1 or number > HEADING_WITHIN), [])
    places = _places(heading, columns, known, table)
    body = list(_body(numbered, heading))
    if not body:
        raise Invalid.because("empty", "The file has its headings, but no rows below them.", "file")

    def cell(cells: Cells, column: Column) -> Any:
        place = places.get(column.name, len(cells))
        return cells[place] if place < len(cells) else ""

    day_first = dates.day_comes_first((n, cell(cells, c)) for n, cells in body for c in columns if c.reader is None)
    if day_first is not None:
        table.remarks.append(f"Dates such as 3/4 were read with the {'day' if day_first else 'month'} first.")
    today = clock.today()
    for number, cells in body:
        values, problems = {}, []
        if any(cells[len(heading) :]):
            problems.append(Problem("extra_cells", "There are more cells than headings. Is there a stray separator?"))
        for column in columns:
            try:
                values[column.name] = _value(cell(cells, column), column, bool(day_first), today)
            except ValueError as error:
                problems.append(Problem("invalid", str(error), column.name))
        table.faults += [(number, problem) for problem in problems]
        if not problems:
            table.rows.append(values)
            table.numbers.append(number)
    return table


def _places(heading: Cells, columns: Sequence[Column], known: dict[str, Column], table: Table) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, title in enumerate(map(str, heading)):
        if column := known.get(typed.squeezed(title)):
            if places.setdefault(column.name, place) != place:
                raise Invalid.because("duplicate_column", f"Two columns both mean {column.name}.", "file")
        elif title:
            near = difflib.get_close_matches(typed.squeezed(title), known, n=1)
            hint = f" The nearest name is {known[near[0]].name}." if near else ""
            table.remarks.append(f"The column “{title[:60]}” was not used.{hint}")
    if missing := [column.name for column in columns if column.required and column.name not in places]:
        message = f"The file needs a row of headings with {wording.listed(missing)}."
        raise Invalid.because("missing_column", " ".join([message, *(table.remarks if places else [])]), "file")
    return places


def _body(numbered: Iterator[tuple[int, list[Any]]], heading: Cells) -> Iterator[tuple[int, Cells]]:
    # The headings come again where several exports were pasted together.
    filled = ((number, cells) for number, cells in numbered if any(cells) and cells != heading)
    for count, row in enumerate(filled, 1):
        if count > MAX_ROWS:
            raise TooLarge.because("too_many_rows", f"A file may hold at most {MAX_ROWS:,} rows.", "file")
        yield row


def _tidy(cell: Any) -> Any:
    """Text or a date, whether the cell came from a workbook or from CSV."""
    if isinstance(cell, date):
        return cell
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = " ".join(typed.INVISIBLE.sub("", unicodedata.normalize("NFKC", str(cell))).split())
    # Two ways of making Excel keep a number as text.
    return match[1] if (match := re.fullmatch(r'="(.*)"', text) or re.fullmatch(r"'(\d+)", text)) else text


def _value(cell: Any, column: Column, day_first: bool, today: date) -> Any:
    if not cell and not column.required:
        return None
    if not cell:
        raise ValueError("This is empty.")
    return dates.read(cell, day_first, today) if column.reader is None else column.reader(str(cell))


def crd(text: str) -> int:
    """A CRD number as a spreadsheet may have formatted it: 9100001.0, or 9.100.001."""
    if re.fullmatch(r"\d([.,]\d+)?E\+?\d+", text, re.IGNORECASE):
        raise ValueError("The spreadsheet has shortened this number, which can lose digits. Format the column as text.")
    if re.fullmatch(r"\d{1,3}(\.\d{3}){2,}|\d{1,3}('\d{3})+", text):
        text = re.sub(r"\D", "", text)
    return typed.crd(re.sub(r"[.,]00?$", "", text))


CRD_COLUMN = Column("individual_crd", crd, ["CRD", "CRD number", "CRD no", "Individual CRD number"])
