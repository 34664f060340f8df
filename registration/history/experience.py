"""Whether someone has been a representative for long enough to act as Principal before passing."""

from collections.abc import Iterable
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from portal.rulebook import Rulebook
from portal.rulebook.schema import Experience
from registration.history.facts import CarriedIn
from registration.history.outcome import State, StatusTimeline


def has_served(
    needed: Experience,
    status_timelines: Iterable[tuple[str, StatusTimeline]],
    carried_in: Iterable[CarriedIn],
    book: Rulebook,
    day: date,
) -> bool:
    """Active days here count, and those from a carried-in base date to the last registration elsewhere."""
    trading = book.categories_giving("trade")
    ranges = [
        date_range
        for category, status_timeline in status_timelines
        if category in trading
        for date_range in status_timeline.ranges(State.ACTIVE)
    ]
    ranges += [
        (each.base_date, each.last_registered_on) for each in carried_in if each.base_date and each.last_registered_on
    ]
    served, counted_to = timedelta(0), day - relativedelta(years=needed.within_years)
    for start, end in sorted(ranges):
        if (start := max(start, counted_to)) < (end := min(end, day)):
            served, counted_to = served + (end - start), end
    # Laid end to end and up to this day, so that months are counted as everywhere else.
    return day - served + relativedelta(months=needed.months) <= day
