"""Dates in a table. Which of 3/4 is the month is settled once for the whole file."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from portal import typed
from portal.refusals import Invalid, Problem
from portal.tables import faults, vocabulary
from portal.tables.columns import Column

EXCEL_DAY_ZERO, DAY_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)
YEARS_AHEAD = typed.YEARS_AHEAD
MOST_ROWS_NAMED = faults.MOST_ROWS_NAMED
# So many rows that can only have the day first are no slip.
SURELY_DAY_FIRST = 10
# A time of day and its zone are dropped: the date is the one that is written.
_ZONE = r" ?(Z|UTC|GMT|[A-Z]{1,3}T)?( ?[-+]\d\d?(:?\d\d)?)?"
_TIME = re.compile(
    rf"((,? +(at )?|T)\d\d?:\d\d(:\d\d([.:]\d+)?)?( ?[ap]\.?m\.?)?{_ZONE}|(?<=-\d\d)(Z|[-+]\d\d:\d\d))$",
    re.IGNORECASE | re.ASCII,
)
_YEAR_FIRST = re.compile(r"(19|20)\d\d(0\d|1[0-2])\d\d", re.ASCII)
_RUN_TOGETHER = re.compile(r"(\d\d)()(\d\d)((?:19|20)\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d\d?) ?([-/. ]) ?(\d\d?) ?[-/. ] ?(\d{4}|\d\d)", re.ASCII)
_SERIAL = re.compile(r"([1-7]\d{4})([.,]\d+)?", re.ASCII)
_SHORT_YEAR = re.compile(r"(\d\d?[-/ ]?[a-z]+[-/., ]*|[a-z]+[-. ]+\d\d?[-, ]+)(\d\d)", re.IGNORECASE | re.ASCII)
_DASHES = re.compile("[\u2010-\u2015\u2212]")


@dataclass
class Survey:
    """What the dates of a file show about their order."""

    day_first: list[int] = field(default_factory=list)
    month_first: list[int] = field(default_factory=list)
    separators: set[str] = field(default_factory=set)
    has_serials: bool = False
    # Of the dates that are in year-month-day form, as a workbook's own are: how many, and the highest day.
    whole: int = 0
    highest_day: str = "00"
    # The order that the sender has given, which settles it.
    chosen: str = ""
    # By order, what else speaks for it.
    expected: dict[str, str] = field(default_factory=dict)
    # A date that is a different day in each order.
    ambiguous: str = ""

    def expect(self, usual_order: str, headings: Iterable[str]) -> None:
        self.expected = {
            order: f"the heading “{title[:60]}”" for title in headings if (order := vocabulary.hinted_order(title))
        }
        if usual_order and not self.expected:
            self.expected = {usual_order: "the saved mapping"}

    def note_row(self, row: int, cells: Sequence[str], dated: Iterable[tuple[Column, int]]) -> None:
        size = len(cells)
        for column, place in dated:
            if place < size and (cell := cells[place]):
                if not column.lists_dates:
                    self.note(row, cell)
                else:
                    for text in column.dates_in(cell):
                        self.note(row, text)

    def note(self, row: int, cell: str) -> None:
        if len(cell) == 10 and cell[4] == "-" == cell[7]:
            self.whole += 1
            if cell[8:] > self.highest_day:
                self.highest_day = cell[8:]
        elif match := _NUMERIC.fullmatch(text := cell) or _numeric(text := _plain(cell)):
            self.separators.add(match[2])
            first, second = int(match[1]), int(match[3])
            if first <= 12 >= second:
                self.ambiguous = self.ambiguous or text * (first != second)
            elif first <= 12 < second <= 31 or second <= 12 < first <= 31:
                rows = self.day_first if first > 12 else self.month_first
                if not rows or rows[-1] != row:
                    rows.append(row)
        elif _SERIAL.fullmatch(text):
            self.has_serials = True

    def day_comes_first(self) -> bool | None:
        """None if no date in the file is written that way."""
        if not self.separators:
            return None
        if self.chosen:
            return self.chosen == "day_first"
        for_day = _rows_have(self.day_first) or _has(self.expected.get("day_first"))
        for_month = _rows_have(self.month_first) or _has(self.expected.get("month_first"))
        if (self.day_first and self.month_first) or (for_day and for_month and self.ambiguous):
            message = (
                f"The dates mix two orders: {for_day} the day first, and {for_month} the month first. "
                "Write them one way, or as 2027-03-24, or say which with the option date_order."
            )
            raise Invalid.because("mixed_dates", message, "file")
        if self.day_first or self.month_first:
            return bool(self.day_first)
        # Nobody writes 3.4.2026 for the fourth of March.
        return bool(for_day) or (self.separators == {"."} and not for_month)

    @property
    def is_in_doubt(self) -> bool:
        """Some date reads both ways, and little or nothing says which. A few rows with the day first may be slips."""
        is_settled = self.chosen or self.expected or self.month_first or len(self.day_first) >= SURELY_DAY_FIRST
        return bool(self.ambiguous) and not is_settled

    def warnings(self, is_workbook: bool) -> Iterator[Problem]:
        if (day_first := self.day_comes_first()) is not None:
            message = f"Dates such as 3/4 were read with the {'day' if day_first else 'month'} first"
            if self.day_first and not self.chosen:
                message += f", because {_rows_have(self.day_first)} a date that reads no other way"
                message += ". If that is a slip, the other dates were read incorrectly" * self.is_in_doubt
            yield Problem("date_order", f"{message}.")
        if self.has_serials:
            yield Problem("date_numbers", "Numbers in date columns were read as Excel's count of days.")
        if is_workbook and (self.day_first or self.month_first) and self.whole and self.highest_day <= "12":
            message = (
                "Some dates are text, and all the others fall on days 1 to 12. Excel may have swapped "
                "the day and the month of those when it opened the data. Check them."
            )
            yield Problem("swapped_dates", message)


def read(cell: str, day_first: bool, today: date, past: bool = False, counts_from_1904: bool = False) -> date:
    if len(cell) == 10 and cell[4] == "-" == cell[7]:
        return typed.iso_date(cell)
    text = _plain(cell)
    if match := _SERIAL.fullmatch(text):
        return (DAY_ZERO_1904 if counts_from_1904 else EXCEL_DAY_ZERO) + timedelta(days=int(match[1]))
    if _YEAR_FIRST.fullmatch(text):
        return typed.typed_date(f"{text[:4]}-{text[4:6]}-{text[6:]}")
    latest = today.year + (0 if past else YEARS_AHEAD)
    if match := _numeric(text):
        month, day = (match[3], match[1]) if day_first else (match[1], match[3])
        if int(month) > 12:
            raise ValueError(f"There is no such date as {text}, with the {'day' if day_first else 'month'} first.")
        text = f"{typed.whole_year(match[4], latest)}-{month}-{day}"
    elif match := _SHORT_YEAR.fullmatch(text):
        text = f"{match[1]} {typed.whole_year(match[2], latest)}"
    day_read = typed.typed_date(text)
    if past and match and len(match.groups()[-1]) == 2 and day_read > today:
        return typed.iso_date(f"{day_read.year - 100}{day_read.isoformat()[4:]}")
    return day_read


def _plain(cell: str) -> str:
    text = cell if cell.isascii() else _DASHES.sub("-", typed.INVISIBLE.sub("", unicodedata.normalize("NFKC", cell)))
    return _WEEKDAY.sub("", _TIME.sub("", " ".join(text.split()).strip("=\"'")))


def _numeric(text: str) -> re.Match[str] | None:
    return _NUMERIC.fullmatch(text) or (None if _YEAR_FIRST.fullmatch(text) else _RUN_TOGETHER.fullmatch(text))


def _rows_have(rows: list[int]) -> str:
    return f"{faults.rows_named(rows)} {'has' if len(rows) == 1 else 'have'}" if rows else ""


def _has(source: str | None) -> str:
    return f"{source} has" if source else ""
