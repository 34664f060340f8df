"""The desk's charts."""

import collections
from bisect import bisect_left
from collections.abc import Mapping
from datetime import timedelta

from django.conf import settings
from django.db.models import Count
from django.db.models.functions import TruncWeek

from portal import clock, wording
from portal.deadlines.models import Deadline
from portal.desk.cases import in_book
from portal.pages.charts import Bar, Chart

DECISIONS_OVER_DAYS, WEEKS_AHEAD = 90, 12


def queue_age() -> Chart:
    days: collections.Counter[int] = collections.Counter()
    for kind in in_book():
        for since, size in kind.pending().order_by().values_list("since").annotate(Count("pk")):
            days[(clock.today() - since).days] += size
    return Chart(
        "Age of the queue",
        _by_days(days),
        f"Cases that wait for the exchange, by days waited. Over {settings.REVIEW_DAYS} is overdue.",
    )


def time_to_decision() -> Chart:
    days: collections.Counter[int] = collections.Counter()
    for kind in (each for each in in_book() if each.decided):
        decided = kind.dated().filter(**{f"{kind.decided}__gt": clock.today() - timedelta(days=DECISIONS_OVER_DAYS)})
        for since, on, size in (
            decided.exclude(state="withdrawn").order_by().values_list("since", kind.decided).annotate(Count("pk"))
        ):
            days[max(0, (on - since).days)] += size
    return Chart(
        "Time to decision",
        _by_days(days),
        f"Decisions of the past {DECISIONS_OVER_DAYS} days, by days from the last submission.",
    )


def deadlines_ahead() -> Chart:
    monday = clock.today() - timedelta(days=clock.today().weekday())
    weeks = [monday + timedelta(weeks=n) for n in range(WEEKS_AHEAD)]
    ahead = Deadline.ahead().filter(due_on__lt=weeks[-1] + timedelta(weeks=1)).order_by()
    sizes = dict(ahead.values_list(TruncWeek("due_on")).annotate(Count("pk")))
    bars = [Bar(wording.month_and_day(week), sizes.get(week, 0)) for week in weeks]
    return Chart("Deadlines ahead", bars, "Open deadlines of every firm and person, by the week in which they fall.")


def _by_days(days: Mapping[int, int]) -> list[Bar]:
    target = settings.REVIEW_DAYS
    lasts = sorted({target // 5, target // 2, target, 2 * target, 4 * target})
    sizes = [0] * (len(lasts) + 1)
    for number, size in days.items():
        sizes[bisect_left(lasts, number)] += size
    firsts = [0, *(last + 1 for last in lasts)]
    labels = [
        *(f"{first} to {last}" if first < last else str(last) for first, last in zip(firsts, lasts, strict=False)),
        f"Over {lasts[-1]}",
    ]
    return [Bar(label, size, is_bad=first > target) for label, size, first in zip(labels, sizes, firsts, strict=True)]
