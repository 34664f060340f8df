"""Dates in a table. Which of 3/4 is the month is settled once for the whole file."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

from portal import typed, wording
from portal.refusals import Invalid, Problem

EXCEL_DAY_ZERO = date(1899, 12, 30)
# A two-digit year is at most this far ahead, unless it is a birth year.
YEARS_AHEAD = 10
MOST_ROWS_NAMED = 10
_TIME = re.compile(r"(,? +|T)\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?$", re.IGNORECASE | re.ASCII)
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

    def note(self, row: int, cell: str) -> None:
        if len(cell) == 10 and cell[4] == "-" == cell[7]:
            self.whole += 1
            self.highest_day = max(self.highest_day, cell[8:])
        elif match := _NUMERIC.fullmatch(text := cell) or _NUMERIC.fullmatch(text := _plain(cell)):
            self.separators.add(match[2])
            first, second = int(match[1]), int(match[3])
            if min(first, second) <= 12 < max(first, second) <= 31:
                rows = self.day_first if first > 12 else self.month_first
                if rows[-1:] != [row]:
                    rows.append(row)
        elif _SERIAL.fullmatch(text):
            self.has_serials = True

    def day_comes_first(self) -> bool | None:
        """None if no date in the file is written that way."""
        if self.day_first and self.month_first:
            message = (
                f"The dates mix two orders: {_rows_have(self.day_first)} the day first, and "
                f"{_rows_have(self.month_first)} the month first. Write them one way, or as 2027-03-24."
            )
            raise Invalid.because("mixed_dates", message, "file")
        if not self.separators:
            return None
        # Nobody writes 3.4.2026 for the fourth of March.
        return bool(self.day_first) or (self.separators == {"."} and not self.month_first)

    def warnings(self, is_workbook: bool) -> Iterator[Problem]:
        if (day_first := self.day_comes_first()) is not None:
            yield Problem(
                "date_order", f"Dates such as 3/4 were read with the {'day' if day_first else 'month'} first."
            )
        if self.has_serials:
            yield Problem("date_numbers", "Numbers in date columns were read as Excel's: 46085 is 4 March 2026.")
        if is_workbook and (self.day_first or self.month_first) and self.whole and self.highest_day <= "12":
            message = (
                "Some dates are text, and all the others fall on days 1 to 12. Excel may have swapped "
                "the day and the month of those when it opened the data. Check them."
            )
            yield Problem("swapped_dates", message)


def read(cell: str, day_first: bool, today: date, past: bool = False) -> date:
    if len(cell) == 10 and cell[4] == "-" == cell[7]:
        return typed.iso_date(cell)
    text = _plain(cell)
    if match := _SERIAL.fullmatch(text):
        return EXCEL_DAY_ZERO + timedelta(days=int(match[1]))
    if re.fullmatch(r"(19|20)\d{6}", text, re.ASCII):
        return typed.typed_date(f"{text[:4]}-{text[4:6]}-{text[6:]}")
    latest = today.year + (0 if past else YEARS_AHEAD)
    if match := _NUMERIC.fullmatch(text):
        month, day = (match[3], match[1]) if day_first else (match[1], match[3])
        text = f"{_whole_year(match[4], latest)}-{month}-{day}"
    elif match := _SHORT_YEAR.fullmatch(text):
        text = f"{match[1]} {_whole_year(match[2], latest)}"
    day_read = typed.typed_date(text)
    if past and match and len(match.groups()[-1]) == 2 and day_read > today:
        return typed.iso_date(f"{day_read.year - 100}{day_read.isoformat()[4:]}")
    return day_read


def _plain(cell: str) -> str:
    text = cell if cell.isascii() else _DASHES.sub("-", typed.INVISIBLE.sub("", unicodedata.normalize("NFKC", cell)))
    return _WEEKDAY.sub("", _TIME.sub("", " ".join(text.split()).strip("=\"'")))


def _whole_year(year: str, latest: int) -> int:
    return int(year) if len(year) == 4 else latest - (latest - int(year)) % 100


def _rows_have(rows: list[int]) -> str:
    more = [f"{len(rows) - MOST_ROWS_NAMED:,} more"] if len(rows) > MOST_ROWS_NAMED else []
    named = wording.listed([*map(str, rows[:MOST_ROWS_NAMED]), *more])
    return f"row {named} has" if len(rows) == 1 else f"rows {named} have"
