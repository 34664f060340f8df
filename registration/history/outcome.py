"""What the replay gives back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from portal.rulebook import Count

# Counts a period of the rulebook from a day.
Counting = Callable[[str, date], Count]


class State(StrEnum):
    PENDING = "pending"
    ACTIVE = "active"
    ACTING = "acting"
    LAPSED = "lapsed"
    INACTIVE = "inactive"
    SUSPENDED = "suspended"
    EXPIRED = "expired"
    DENIED = "denied"
    WITHDRAWN = "withdrawn"
    TERMINATED = "terminated"
    REVOKED = "revoked"


ENDED = frozenset({State.EXPIRED, State.DENIED, State.WITHDRAWN, State.TERMINATED, State.REVOKED})
QUALIFYING = (State.PENDING, State.ACTING, State.LAPSED)
WORKING = frozenset({State.ACTIVE, State.ACTING})


class Step(NamedTuple):
    state: State
    on: date
    why: str
    citation: str
    # Brought about by the calendar, not by anyone's act.
    by_timer: bool = False


class Reason(NamedTuple):
    code: str
    message: str
    citation: str
    exam: str = ""


@dataclass
class Timer:
    """A period that runs against one firm's record of the person."""

    rule: str
    count: Count
    opens_on: date
    met_on: date | None = None
    cancelled_on: date | None = None


@dataclass
class Course:
    """The life of one registration."""

    steps: list[Step] = field(default_factory=list)
    timers: list[Timer] = field(default_factory=list)
    # The day of an elevation made without the exam. That uses up the window even if it was later cut short or undone.
    elevated_unqualified_on: date | None = None
    # From each day on, what the registration still lacked.
    lacking: list[tuple[date, tuple[Reason, ...]]] = field(default_factory=list)

    # From each day on, the only work that it allows. Empty where there is no such limit.
    limits: list[tuple[date, str]] = field(default_factory=list)

    def limit_on(self, day: date) -> str:
        return next((limit for since, limit in reversed(self.limits) if since <= day), "")

    def spells(self, *states: State) -> list[tuple[date, date]]:
        """The runs of days in any of these states, each up to the first day after it."""
        ends = [*(step.on for step in self.steps[1:]), date.max]
        return [(step.on, end) for step, end in zip(self.steps, ends, strict=False) if step.state in states]

    def state_on(self, day: date) -> State | None:
        return next((step.state for step in reversed(self.steps) if step.on <= day), None)

    def lacks_on(self, day: date) -> tuple[Reason, ...]:
        return next((lacks for since, lacks in reversed(self.lacking) if since <= day), ())

    def is_live_on(self, day: date) -> bool:
        state = self.state_on(day)
        return state is not None and state not in ENDED


def has_window_left(courses: Iterable[Course], passes: Sequence[date], day: date) -> bool:
    """The time to act without the exam is given once, until that exam has been passed."""
    used = (course.elevated_unqualified_on for course in courses)
    return all(any(since <= on <= day for on in passes) for since in used if since)


@dataclass
class Window:
    """A time in which continuing education is owed."""

    rule: str
    # As first counted, and then as each extension left it, with the day from which that held.
    counts: list[tuple[date, Count]]
    completed_on: date | None = None
    # A sanction started a new cycle before this window had closed.
    replaced_on: date | None = None
    # Of a yearly window: each category that owes it, and the day on which that one was completed.
    parts: dict[str, date | None] = field(default_factory=dict)

    @property
    def opens_on(self) -> date:
        return self.counts[0][1].counted_from

    @property
    def count(self) -> Count:
        return self.counts[-1][1]

    def is_owed_on(self, day: date) -> bool:
        settled = self.replaced_on or self.completed_on
        return self.opens_on <= day and (settled is None or day < settled)

    def is_overdue_on(self, day: date) -> bool:
        count = next((count for since, count in reversed(self.counts) if since <= day), self.count)
        return self.is_owed_on(day) and day >= count.consequence_on


# In place of a firm, for the timers that are the person's affair alone.
NO_FIRM = 0


@dataclass
class History:
    # One for each enrolment, in the same order.
    courses: list[Course]
    # By firm: the timers that belong to the person, not to one registration.
    timers: dict[int, list[Timer]] = field(default_factory=dict)
    windows: list[Window] = field(default_factory=list)
    # From each day on, the base date of the education cycle.
    base_dates: list[tuple[date, date]] = field(default_factory=list)

    def base_date_on(self, day: date) -> date | None:
        return next((base for since, base in reversed(self.base_dates) if since <= day), None)
