"""Counting a period. Every date comes with the account of how it was reached."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta

from portal import wording
from portal.rulebook.calendar import SATURDAY, Calendar
from portal.rulebook.entries import LONGEST, Period, Rule

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class DueDate:
    period: Period
    counted_from: date
    due_on: date
    # The first moment at which the period has run out.
    passes_at: datetime
    explanation: str
    # Only a period that ends at an hour has these.
    counted_from_at: datetime | None = None
    due_at: datetime | None = None

    @property
    def consequence_on(self) -> date:
        """The first day of whatever follows when the period runs out."""
        if self.due_at or self.period.gives == "first_day":
            return self.due_on
        return self.due_on + ONE_DAY

    def days_late(self, done_on: date) -> int:
        return max(0, (done_on - self.due_on).days)


def count(period: Period, start: date | datetime, calendar: Calendar, zone: ZoneInfo) -> DueDate:
    """Count `period`, in the version in force on its triggering day, from that day as day 0."""
    if isinstance(start, datetime):
        start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
    day = start.date() if isinstance(start, datetime) else start
    period = period.in_force(day)
    if period.unit == "hours_before":
        if not isinstance(start, datetime):
            raise ValueError(f"{period.title} is counted in hours, so it needs a time of day.")
        return _count_hours(period, start, zone)

    if period.unit == "business_days":
        due, remarks = _add_business_days(day, period.length, calendar)
    elif period.unit == "days":
        due, remarks = day + timedelta(days=period.length), []
    elif period.unit == "calendar_years":
        due, remarks = date(day.year + period.length - 1, 12, 31), []
    else:
        due = day + relativedelta(months=period.length * (12 if period.unit == "years" else 1))
        remarks = [] if due.day == day.day else [f"That month has no day {day.day}, so its last day is used."]
    if period.gives == "last_day" and not calendar.is_business_day(due):
        remarks.append("The exchange is closed that day, but the period does not roll forward.")

    opening = f"{length_of(period)} from {period.counted_from} on {wording.weekday(day)} (day 0)."
    if period.unit == "calendar_years" and period.length == 1:
        opening = f"It is owed for the calendar year {day.year}."
    elif period.unit == "calendar_years":
        opening = f"{length_of(period)}, counting that of {period.counted_from} on {wording.weekday(day)}."
    due_at = datetime.combine(due, period.at, zone) if period.at else None
    if due_at:
        result = f"{due:%A}, {wording.moment(due_at)} is {period.meaning}."
        passes_at = due_at + timedelta(microseconds=1)
    elif period.gives == "last_day":
        result = f"{wording.weekday(due)} is {period.meaning}, through midnight {wording.zone_name(zone)}."
        passes_at = datetime.combine(due + ONE_DAY, time.min, zone)
    else:
        result = f"{wording.weekday(due)} is {period.meaning}."
        passes_at = datetime.combine(due, time.min, zone)
    explanation = " ".join([opening, result, *remarks, *_versions(period, day), f"{period.citation}."])
    return DueDate(period, day, due, passes_at, explanation, due_at=due_at)


def length_of(period: Period) -> str:
    return wording.counted(period.length, _UNIT_NAMES[period.unit])


def _versions(period: Period, day: date) -> list[str]:
    if held := [change.effective for change in period.changes if change.holds_on(day)]:
        return [f"This length applies from {wording.day(max(held))}."]
    return []


def stated(rule: Rule, set_on: date, day: date, explanation: str, zone: ZoneInfo) -> DueDate:
    """A day named by a filing or a decision, not counted, on which a change takes effect."""
    period = Period(
        **rule.model_dump(include=set(Rule.model_fields)),
        counted_from="the day it was set",
        length=min(max(1, (day - set_on).days), LONGEST["days"]),
        unit="days",
        gives="first_day",
        meaning="the day it takes effect",
    )
    return DueDate(period, set_on, day, datetime.combine(day, time.min, zone), f"{explanation} {rule.citation}.")


def stated_last_day(
    rule: Rule, set_on: date, day: date, explanation: str, zone: ZoneInfo, reminders: tuple[int, ...] = (30, 7, 1)
) -> DueDate:
    """A last day that somebody named. Reminders go out as it nears."""
    count = stated(rule, set_on, day + ONE_DAY, explanation, zone)
    period = count.period.model_copy(update={"gives": "last_day", "meaning": "the last day", "reminders": reminders})
    return replace(count, period=period, due_on=day)


def extended(original: DueDate, until: date, granted_on: date, zone: ZoneInfo) -> DueDate:
    explanation = (
        f"Extended on {wording.day(granted_on)} through {wording.weekday(until)}. "
        f"As first counted: {original.explanation}"
    )
    passes_at = datetime.combine(until + ONE_DAY, time.min, zone)
    return replace(original, due_on=until, passes_at=passes_at, explanation=explanation)


def postponed(original: DueDate, until: date, why: str, zone: ZoneInfo) -> DueDate:
    """Moved by a rule, where `extended` is by a decision."""
    explanation = f"{why} The date is now {wording.weekday(until)}. As first counted: {original.explanation}"
    passes_at = datetime.combine(original.consequence_on + (until - original.due_on), time.min, zone)
    return replace(original, due_on=until, passes_at=passes_at, explanation=explanation)


_UNIT_NAMES = {
    "days": "calendar day",
    "business_days": "business day",
    "months": "month",
    "years": "year",
    "calendar_years": "calendar year",
    "hours_before": "elapsed hour",
}


def _add_business_days(start: date, length: int, calendar: Calendar) -> tuple[date, list[str]]:
    day, left = start, length
    skipped, added = ["weekends"], []
    while left:
        day += ONE_DAY
        remark = calendar.remark(day)
        if calendar.is_business_day(day):
            left -= 1
            if remark:
                added.append(f"{wording.day(day)} ({remark})")
        elif day.weekday() < SATURDAY:
            skipped.append(f"{wording.day(day)} ({remark})")
    remarks = [f"Not counted: {wording.listed(skipped)}."]
    return day, [*remarks, f"Counted: {wording.listed(added)}."] if added else remarks


def _count_hours(period: Period, start: datetime, zone: ZoneInfo) -> DueDate:
    # Subtracting in UTC gives elapsed hours; in local time it would give wall-clock hours.
    due_in_utc = start.astimezone(UTC) - timedelta(hours=period.length)
    due = due_in_utc.astimezone(zone)
    sentences = [
        f"{period.length} elapsed hours before {period.counted_from} on {wording.moment(start)}.",
        f"{wording.moment(due)} is {period.meaning}.",
    ]
    if due.utcoffset() != start.utcoffset():
        sentences.append("The clocks change in between.")
    explanation = " ".join([*sentences, f"{period.citation}."])
    passes_at = due_in_utc + timedelta(microseconds=1)
    return DueDate(period, start.date(), due.date(), passes_at, explanation, start, due)
