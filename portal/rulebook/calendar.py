"""Which days the exchange is open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import get_args

from dateutil.easter import easter
from dateutil.relativedelta import relativedelta, weekday

from portal.rulebook.schema import Holiday, Weekday

SATURDAY, SUNDAY = 5, 6


@dataclass(frozen=True)
class DeclaredDay:
    """A day that staff closed or opened, whatever the rulebook says of it."""

    is_open: bool
    reason: str


class Calendar:
    def __init__(
        self,
        holidays: Iterable[Holiday],
        declared: Mapping[date, DeclaredDay] | None = None,
        later: Iterable[tuple[date, Iterable[Holiday]]] = (),
    ) -> None:
        """`later` gives the holidays of each later rulebook, with its first day."""
        self.holidays = [(since, tuple(each)) for since, each in [(date.min, holidays), *later]]
        self.declared = declared or {}
        self._years: dict[int, dict[date, str]] = {}

    def is_business_day(self, day: date) -> bool:
        if day in self.declared:
            return self.declared[day].is_open
        return day.weekday() < SATURDAY and day not in self.holidays_in(day.year)

    def remark(self, day: date) -> str:
        """Why a day is not what its weekday suggests. Empty for an ordinary day or weekend."""
        if declared := self.declared.get(day):
            return f"declared {'open' if declared.is_open else 'closed'}: {declared.reason}"
        return self.holidays_in(day.year).get(day, "")

    def holidays_in(self, year: int) -> dict[date, str]:
        """The weekdays of a year that a holiday closes."""
        if year not in self._years:
            days: dict[date, str] = {}
            for since, holidays in self.holidays:
                # A Saturday New Year's Day closes a Friday of the year before.
                closed = filter(None, (_closure(each, y) for each in holidays for y in (year - 1, year, year + 1)))
                days = {day: name for day, name in days.items() if day < since}
                days |= {day: name for day, name in closed if day >= since and day.year == year}
            self._years[year] = dict(sorted(days.items()))
        return self._years[year]


def _closure(holiday: Holiday, year: int) -> tuple[date, str] | None:
    if holiday.on:
        return (holiday.on, holiday.name) if holiday.on.weekday() < SATURDAY else None
    day = _falls_on(holiday, year)
    if not holiday.since <= day <= holiday.until:
        return None
    if day.weekday() < SATURDAY:
        return day, holiday.name
    if day.weekday() == SATURDAY and holiday.saturday_closes_friday:
        return day - timedelta(days=1), f"{holiday.name}, observed"
    if day.weekday() == SUNDAY and holiday.sunday_closes_monday:
        return day + timedelta(days=1), f"{holiday.name}, observed"
    return None


def _falls_on(holiday: Holiday, year: int) -> date:
    if holiday.days_from_easter is not None:
        return easter(year) + timedelta(days=holiday.days_from_easter)
    first = date(year, holiday.month or 1, 1)
    if holiday.weekday and holiday.nth:
        which = weekday(get_args(Weekday).index(holiday.weekday), holiday.nth)
        return first + relativedelta(day=31 if holiday.nth < 0 else 1, weekday=which)
    return first + relativedelta(day=holiday.day)
