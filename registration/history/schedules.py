"""When education windows open. The rulebook chooses a schedule by name."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import count

from dateutil.relativedelta import relativedelta

from portal.rulebook.schema import Education

# From the base date, the opening day of each window in turn, without end.
Schedule = Callable[[Education, date], Iterator[date]]


def anniversaries(rules: Education, base: date) -> Iterator[date]:
    # Each is counted from the base date, so that Feb 29 comes back in leap years.
    return (base + relativedelta(years=years) for years in count(rules.first_anniversary, rules.years_between))


SCHEDULES: dict[str, Schedule] = {"anniversaries": anniversaries}
