"""Dates in a table. Which of 3/4 is the month is settled once for the whole file."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

from portal import typed
from portal.refusals import Invalid

EXCEL_DAY_ZERO = date(1899, 12, 30)
_TIME = re.compile(r"[ T]+\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?$", re.IGNORECASE | re.ASCII)
_NUMERIC = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)", re.ASCII)
_SHORT_YEAR = re.compile(r"(\d\d?[- ][a-z]+[- ])(\d\d)", re.IGNORECASE | re.ASCII)


def day_comes_first(cells: Iterable[tuple[int, Any]]) -> bool | None:
    """From cells with their row numbers. None if no date in the file is written that way."""
    pairs = [(row, int(m[1]), int(m[2])) for row, cell in cells if (m := _NUMERIC.fullmatch(_without_time(cell)))]
    day_first = [row for row, first, second in pairs if first > 12 >= second]
    month_first = [row for row, first, second in pairs if second > 12 >= first]
    if day_first and month_first:
        message = f"The dates mix two orders: row {day_first[0]} has the day first, and row {month_first[0]} the month."
        raise Invalid.because("mixed_dates", message, "file")
    return bool(day_first) if pairs else None


def read(cell: Any, day_first: bool, today: date) -> date:
    """For dates that cannot lie ahead: a two-digit year is the latest such year up to this one."""
    if isinstance(cell, date):
        return typed.iso_date(cell.date() if isinstance(cell, datetime) else cell)
    text = _without_time(cell)
    if re.fullmatch(r"[1-7]\d{4}(\.0*)?", text, re.ASCII):
        return EXCEL_DAY_ZERO + timedelta(days=int(text[:5]))
    if re.fullmatch(r"(19|20)\d{6}", text, re.ASCII):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    elif match := _NUMERIC.fullmatch(text):
        month, day = (match[2], match[1]) if day_first else (match[1], match[2])
        text = f"{_whole_year(match[3], today)}-{month}-{day}"
    elif match := _SHORT_YEAR.fullmatch(text):
        text = f"{match[1]}{_whole_year(match[2], today)}"
    return typed.typed_date(text)


def _without_time(cell: Any) -> str:
    return _TIME.sub("", cell) if isinstance(cell, str) else ""


def _whole_year(year: str, today: date) -> int:
    return int(year) if len(year) == 4 else today.year - (today.year - int(year)) % 100
