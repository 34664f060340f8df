"""The one reader of uploaded files: it finds the headings, reads each cell, and names the row of each fault."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from portal import typed, wording
from portal.refusals import Invalid, Problem, Refusal
from portal.tables import dates, decoding, faults, limits, objects, workbooks
from portal.tables.columns import CRD_COLUMN, Column, Headings, RowReader, crd, tidy
from portal.tables.decoding import Cells

__all__ = ["CRD_COLUMN", "Column", "Source", "Table", "crd", "read"]

# Added to a user's own rows when they are handed back, and passed over when they come again.
REPORT_HEADINGS = ("source_row", "error")
MOST_COLUMNS_NAMED = 30


class Source:
    """Yields each row's number, and its cells or JSON value. Its fields are final once the last row is out."""

    def __init__(self, content: bytes, columns: Sequence[Column]) -> None:
        faults.require_size(len(content))
        self._content, self._columns, self._headings = content, columns, Headings(columns)
        # None for JSON.
        self.heading: Cells | None = None
        self.day_first: bool | None = None
        self.warnings: list[Problem] = []

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        count = 0
        for count, row in enumerate(self._rows(), 1):
            if count > limits.MAX_ROWS:
                raise faults.too_many_rows()
            yield row
        if not count:
            cause = "The file has its headings, but no rows below them." if self.heading else "There are no rows."
            raise Invalid.because("empty", cause, "file")

    def reader(self) -> RowReader:
        return RowReader(self._columns, self.heading, self.day_first)

    def _rows(self) -> Iterator[tuple[int, Any]]:
        if workbooks.is_workbook(self._content):
            rows = workbooks.rows_of(self._content, self._headings.score, self.warnings)
            return self._table(rows, is_workbook=True)
        text, encoding = decoding.decode(self._content)
        if encoding == decoding.LEGACY:
            message = "The file is not UTF-8, so it was read as Windows-1252. Check any accented names."
            self.warnings.append(Problem("encoding", message))
        if objects.is_json(text):
            if text.count("{") > limits.MAX_ROWS:
                _require_few_enough(objects.items_of(text, is_strict=False))
            return ((number, _without_report(item)) for number, item in objects.items_of(text))
        if max(map(text.count, "\r\n")) > limits.MAX_ROWS:
            heading, _, below = self._headed(decoding.rows_of(text, self._headings.score))
            _require_few_enough(cells for cells in below if cells and cells != heading)
        return self._table(decoding.rows_of(text, self._headings.score), is_workbook=False)

    def _headed(self, rows: Iterator[Cells]) -> tuple[Cells, int, Iterator[Cells]]:
        """The headings, the number of their row, and the rows below."""
        top = list(islice(rows, limits.HEADING_WITHIN)) or [[]]
        complete = (n for n, cells in enumerate(top) if self._is_heading(cells))
        at = next(complete, max(range(len(top)), key=lambda n: self._headings.score(top[n])))
        heading = _trimmed(top[at])
        # Some programs end every row with a separator. One row that is wider than the rest has had its cells shifted.
        usual = max(len(top[at]), min((len(cells) for cells in top[at + 1 :] if _trimmed(cells)), default=0))

        def fitted(cells: Cells) -> Cells:
            trimmed = _trimmed(cells)
            return cells[: max(len(heading) + 1, len(trimmed))] if trimmed and len(cells) > usual else trimmed

        return heading, at + 1, map(fitted, chain(top[at + 1 :], rows))

    def _is_heading(self, cells: Cells) -> bool:
        names = self._meaning(cells).values()
        return len(names) > 1 and all(column.name in names for column in self._columns if column.required)

    def _meaning(self, cells: Cells) -> dict[int, str]:
        found = enumerate(map(self._headings.column, cells[: limits.MAX_COLUMNS]))
        return {place: column.name for place, column in found if column}

    def _table(self, rows: Iterator[Cells], is_workbook: bool) -> Iterator[tuple[int, Cells]]:
        heading, at, below = self._headed(rows)
        self.heading = heading
        self._check_heading(heading)
        dated = [(column, place) for column, place in self.reader().places if column.has_dates]
        untitled = {place for place, title in enumerate(heading) if not tidy(title)}
        survey = dates.Survey()
        for number, cells in enumerate(below, at + 1):
            # The headings come again where several exports were pasted together.
            if not cells or cells == heading:
                continue
            if not any(cell[:1].isdigit() for cell in cells) and self._is_heading(cells):
                if self._meaning(cells) == self._meaning(heading):
                    continue
                message = f"Row {number} has headings that differ from those in row {at}. Send one table at a time."
                raise Invalid.because("several_tables", message, "file")
            for column, place in dated:
                if place < len(cells) and cells[place]:
                    for text in column.dates_in(cells[place]):
                        survey.note(number, text)
            if untitled and (used := {place for place in untitled if place < len(cells) and tidy(cells[place])}):
                untitled -= used
                message = f"Row {number} has a cell under no heading, which was not used."
                self.warnings.append(Problem("unknown_column", message))
            yield number, cells
        self.day_first = survey.day_comes_first()
        self.warnings += survey.warnings(is_workbook)

    def _check_heading(self, heading: Cells) -> None:
        found: set[str] = set()
        unknown = []
        for title in map(tidy, heading):
            if column := self._headings.column(title):
                if column.name in found:
                    raise Invalid.because("duplicate_column", f"Two columns both mean {column.name}.", "file")
                found.add(column.name)
            elif title and typed.squeezed(title) not in map(typed.squeezed, REPORT_HEADINGS):
                unknown.append(self._unused(title))
        unknown = unknown[:MOST_COLUMNS_NAMED]
        if missing := [column.name for column in self._columns if column.required and column.name not in found]:
            message = f"The file needs a row of headings with {wording.listed(missing)}."
            hints = map(str, unknown) if len(found) > 1 else ()
            raise Invalid.because("missing_column", " ".join([message, *hints]), "file")
        self.warnings += unknown

    def _unused(self, title: str) -> Problem:
        name = "".join(filter(str.isprintable, " ".join(title.split())))[:60]
        hint = f" The nearest name is {near}." if (near := self._headings.nearest(title, cutoff=0.4)) else ""
        return Problem("unknown_column", f"The column “{name}” was not used.{hint}", name)


def _require_few_enough(rows: Iterator[Any]) -> None:
    """Counting is much quicker than reading, so a file that may be too long is counted first."""
    for _ in islice(rows, limits.MAX_ROWS, None):
        raise faults.too_many_rows()


def _without_report(item: Any) -> Any:
    for name in REPORT_HEADINGS if isinstance(item, dict) else ():
        item.pop(name, None)
    return item


def _trimmed(cells: Cells) -> Cells:
    if not any(cells):
        return []
    end = len(cells)
    while end and not (cells[end - 1] and tidy(cells[end - 1])):
        end -= 1
    if end > limits.MAX_COLUMNS:
        raise faults.too_large(f"A table may be at most {limits.MAX_COLUMNS} columns wide.")
    return cells[:end]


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
    """A whole file at once, for one that is dealt with in the request."""
    source = Source(content, columns)
    body = list(source)
    table, reader = Table(remarks=[each.message for each in source.warnings]), source.reader()
    blank = dict.fromkeys(column.name for column in columns)
    for number, values, problems in (reader(*each) for each in body):
        table.faults += [(number, problem) for problem in problems]
        if not problems:
            table.rows.append(blank | values)
            table.numbers.append(number)
    return table
