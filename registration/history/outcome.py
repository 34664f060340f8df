"""What the replay gives back."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from portal.rulebook import DueDate

# Counts a period of the rulebook from a day.
Counting = Callable[[str, date], DueDate]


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


def precedence(state: str | None) -> tuple[bool, bool, bool]:
    """Of several registrations in one category, the highest counts. A spare application is below one that is held."""
    is_live = state is not None and state not in ENDED
    return state in WORKING, is_live and state != State.PENDING, is_live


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
    count: DueDate
    opens_on: date
    met_on: date | None = None
    cancelled_on: date | None = None

    @property
    def key(self) -> tuple[str, date]:
        return self.rule, self.count.counted_from

    @property
    def closes_on(self) -> date:
        return self.met_on or self.cancelled_on or self.count.consequence_on


@dataclass
class StatusTimeline:
    """The life of one registration."""

    steps: list[Step] = field(default_factory=list)
    timers: list[Timer] = field(default_factory=list)
    # The day of an elevation made without the exam. That uses up the window even if it was later cut short or undone.
    elevated_unqualified_on: date | None = None
    # From each day on, what the registration still lacked.
    lacking: list[tuple[date, tuple[Reason, ...]]] = field(default_factory=list)

    # From each day on, the only work that it allows. Empty where there is no such limit.
    limits: list[tuple[date, str]] = field(default_factory=list)
    # The first day on which it lacked nothing.
    qualified_on: date | None = None

    def limit_on(self, day: date) -> str:
        return next((limit for since, limit in reversed(self.limits) if since <= day), "")

    def ranges(self, *states: State) -> list[tuple[date, date]]:
        """The runs of days in any of these states, each up to the first day after it."""
        ends = [*(step.on for step in self.steps[1:]), date.max]
        return [(step.on, end) for step, end in zip(self.steps, ends, strict=False) if step.state in states]

    def step_on(self, day: date) -> Step | None:
        for step in reversed(self.steps):
            if step.on <= day:
                return step
        return None

    def state_on(self, day: date) -> State | None:
        return step.state if (step := self.step_on(day)) else None

    def lacks_on(self, day: date) -> tuple[Reason, ...]:
        return next((lacks for since, lacks in reversed(self.lacking) if since <= day), ())

    def lacks_despite(self, reported_exams: Collection[str], day: date) -> list[Reason]:
        """What it lacks, saying so where a pass has been reported already."""
        waiting = " The pass that the firm reported has yet to be verified."
        return [
            lack._replace(message=lack.message + waiting) if lack.exam in reported_exams else lack
            for lack in self.lacks_on(day)
        ]

    def is_live_on(self, day: date) -> bool:
        state = self.state_on(day)
        return state is not None and state not in ENDED


def has_window_left(status_timelines: Iterable[StatusTimeline], passes: Sequence[date], day: date) -> bool:
    """The time to act without the exam is given once, until the person has passed it or qualified in another way."""
    used = [
        (status_timeline.elevated_unqualified_on, status_timeline)
        for status_timeline in status_timelines
        if status_timeline.elevated_unqualified_on
    ]
    return all(
        any(since <= on <= day for on in (*passes, status_timeline.qualified_on or date.max))
        for since, status_timeline in used
    )


@dataclass
class Window:
    """A time in which continuing education is owed."""

    rule: str
    # As first counted, and then as each extension left it, with the day from which that held.
    counts: list[tuple[date, DueDate]]
    completed_on: date | None = None
    # A sanction started a new cycle before this window had closed.
    replaced_on: date | None = None
    # Of a yearly window: each category that owes it, and the day on which that one was completed.
    parts: dict[str, date | None] = field(default_factory=dict)
    # It was still open when education became yearly, so one completion serves for it and for that year.
    is_carried_over: bool = False
    # `replaced_on` is the first day of military duty from which the person has not returned.
    is_paused: bool = False

    @property
    def opens_on(self) -> date:
        return self.counts[0][1].counted_from

    @property
    def count(self) -> DueDate:
        return self.counts[-1][1]

    def is_owed_on(self, day: date) -> bool:
        settled = self.replaced_on or self.completed_on
        return self.opens_on <= day and (settled is None or day < settled)

    def count_before(self, day: date) -> DueDate:
        return next((count for since, count in reversed(self.counts) if since < day), self.counts[0][1])

    def postpone(self, since: date, count: DueDate, known_on: date) -> None:
        """An extension given after `known_on` still holds if it goes further."""
        earlier = [self.counts[0], *(each for each in self.counts[1:] if each[0] < known_on)]
        further = [each for each in self.counts[1:] if each[0] >= known_on and each[1].due_on > count.due_on]
        self.counts = [*earlier, (since, count), *further]

    def is_overdue_on(self, day: date) -> bool:
        count = next((count for since, count in reversed(self.counts) if since <= day), self.count)
        return self.is_owed_on(day) and day >= count.consequence_on


class CycleStart(NamedTuple):
    """A day on which an education cycle began, or on which the person came back to one."""

    on: date
    is_retake: bool
    # As the facts give it, before any correction.
    base_date: date
    # Of a return to the same cycle: when the person had left.
    left_on: date | None = None


# In place of a firm, for the timers that are the person's affair alone.
NO_FIRM = 0


@dataclass
class History:
    # One for each enrolment, in the same order.
    status_timelines: list[StatusTimeline]
    # By firm: the timers that belong to the person, not to one registration.
    timers: dict[int, list[Timer]] = field(default_factory=dict)
    windows: list[Window] = field(default_factory=list)
    # From each day on, the base date of the education cycle.
    base_dates: list[tuple[date, date]] = field(default_factory=list)
    cycle_starts: list[CycleStart] = field(default_factory=list)
    # The days on which the person had been inactive for as long as the rule allows.
    limits_reached: list[date] = field(default_factory=list)

    def needs_new_exams_on(self, day: date) -> bool:
        """Whether the person was inactive for too long, and has not qualified since."""
        qualified = [
            status_timeline.qualified_on for status_timeline in self.status_timelines if status_timeline.qualified_on
        ]
        return any(on <= day and not any(on <= since <= day for since in qualified) for on in self.limits_reached)

    def base_date_on(self, day: date) -> date | None:
        return next((base for since, base in reversed(self.base_dates) if since <= day), None)
