"""The one function of authority, in two parts so that a change to a firm is stored once. Plain Python: no Django here.

`person_spans` gives what a person's own record allows at one firm. `combine` lays the firm's standing over that.
"""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Generic, NamedTuple, TypeVar

from portal.rulebook import Rulebook
from registration.history.outcome import ENDED, WORKING, Reason, State, StatusTimeline, precedence

Value = TypeVar("Value")

GIVING_STATES = {"trade": frozenset({State.ACTIVE}), "supervise": WORKING}
DAY = timedelta(days=1)


class During(NamedTuple, Generic[Value]):
    starts_on: date
    # The first day after it. `date.max` stands for no end.
    ends_on: date
    value: Value


def holding_on(ranges: Iterable[During[Value]], day: date) -> list[Value]:
    return [value for starts_on, ends_on, value in ranges if starts_on <= day < ends_on]


class Registered(NamedTuple):
    category: str
    status_timeline: StatusTimeline
    is_approved: bool


@dataclass
class Inputs:
    """Everything about one person that bears on one firm. Each range runs into the future, as if nobody acts."""

    registrations: Sequence[Registered]
    base_dates: Sequence[tuple[date, date]] = ()
    # The firm's passes that await verification.
    reported_exams: Collection[str] = ()
    # Each has the exemption's key in the rulebook.
    exemptions: Sequence[During[str]] = ()
    # What stops the person's trading at this firm, and the terms on which they trade here.
    obstacles: Sequence[During[Reason]] = ()
    conditions: Sequence[During[str]] = ()
    # The same from actions that hold at every firm. A firm learns of these only while the person is with it.
    obstacles_everywhere: Sequence[During[Reason]] = ()
    conditions_everywhere: Sequence[During[str]] = ()
    participants: Sequence[During[str]] = ()


class May(NamedTuple):
    trade: bool = False
    supervise: bool = False


NOTHING = May()
# From each day on, the answer. Before the first it is `NOTHING`.
Changes = list[tuple[date, May]]


class PersonSpan(NamedTuple):
    starts_on: date
    ends_on: date | None
    # If the firm is a member in good standing.
    may: May
    # JSON data, from which `answers.Answer` gives the reasons. What is empty is left out.
    detail: dict[str, Any]


def person_spans(inputs: Inputs, book: Rulebook) -> list[PersonSpan]:
    """There is none for a day on which the firm had neither filed the person nor recorded them as exempt."""
    spans: list[PersonSpan] = []
    for day in sorted(set(_days(inputs))):
        may, detail = _on(day, inputs, book)
        if spans and spans[-1].ends_on is None:
            if detail == spans[-1].detail:
                continue
            spans[-1] = spans[-1]._replace(ends_on=day)
        if detail:
            spans.append(PersonSpan(day, None, may, detail))
    return spans


def join(earlier: Sequence[PersonSpan], later: Sequence[PersonSpan], day: date) -> list[PersonSpan]:
    """The first for the days before `day`, and the second from then on."""
    head = [each._replace(ends_on=min(each.ends_on or day, day)) for each in earlier if each.starts_on < day]
    tail = [each._replace(starts_on=max(each.starts_on, day)) for each in later if (each.ends_on or date.max) > day]
    if head and tail and (head[-1].ends_on, head[-1].detail) == (tail[0].starts_on, tail[0].detail):
        tail[0] = tail[0]._replace(starts_on=head.pop().starts_on)
    return head + tail


def _days(inputs: Inputs) -> Iterator[date]:
    for _, status_timeline, _ in inputs.registrations:
        yield from (step.on for step in status_timeline.steps)
        yield from (day for day, _ in (*status_timeline.lacking, *status_timeline.limits))
    yield from (day for day, _ in inputs.base_dates)
    for starts_on, ends_on, _ in (
        *inputs.exemptions,
        *inputs.obstacles,
        *inputs.conditions,
        *inputs.obstacles_everywhere,
        *inputs.conditions_everywhere,
        *inputs.participants,
    ):
        yield from (starts_on,) if ends_on == date.max else (starts_on, ends_on)


def _on(day: date, inputs: Inputs, book: Rulebook) -> tuple[May, dict[str, Any]]:
    held = [(each, step) for each in inputs.registrations if (step := each.status_timeline.step_on(day))]
    exemptions = holding_on(inputs.exemptions, day)
    if not (held or exemptions):
        return NOTHING, {}

    registrations: dict[str, dict[str, Any]] = {}
    for (category, status_timeline, _), step in sorted(held, key=lambda pair: precedence(pair[1].state)):
        registrations[category] = {"state": step.state.value}
        shown = registrations[category]
        if step.state != State.ACTIVE:
            shown |= {"since": step.on.isoformat(), "why": step.why, "citation": step.citation}
        if lacks := status_timeline.lacks_despite(inputs.reported_exams, day):
            shown["lacks"] = [list(each) for each in lacks]
        if limit := status_timeline.limit_on(day):
            shown["limited_to"] = limit

    live = [each for each, step in held if step.state not in ENDED]
    obstacles = holding_on([*(inputs.obstacles_everywhere if live else ()), *inputs.obstacles], day)
    is_vetted = any(each.is_approved for each in live)
    conditions = holding_on([*(inputs.conditions_everywhere if is_vetted else ()), *inputs.conditions], day)
    # A firm is told of the education cycle only as it stood while the person was registered there.
    known_until = [step.on - DAY if step.state in ENDED else day for each, step in held if each.is_approved]
    detail = {
        "registrations": registrations,
        "exemption": exemptions and exemptions[0],
        "obstacles": [list(each) for each in dict.fromkeys(obstacles)],
        "conditions": list(dict.fromkeys(conditions)),
        "participant": "".join(holding_on(inputs.participants, day)[-1:]),
        "base_date": _base_date_on(day, inputs),
        "base_date_for_firm": known_until and _base_date_on(max(known_until), inputs),
    }
    gives = {
        kind
        for category, shown in registrations.items()
        if shown["state"] in GIVING_STATES.get(kind := book.categories[category].gives, ()) and not exemptions
    }
    may = May("trade" in gives and not obstacles, "supervise" in gives)
    return may, {name: value for name, value in detail.items() if value}


def _base_date_on(day: date, inputs: Inputs) -> str:
    return next((base.isoformat() for since, base in reversed(inputs.base_dates) if since <= day), "")


def changes_of(spans: Iterable[tuple[date, date | None, May]]) -> Changes:
    """The spans are in order, and may have gaps."""
    from_day: dict[date, May] = {}
    for starts_on, ends_on, may in spans:
        from_day[starts_on] = may
        if ends_on:
            from_day[ends_on] = NOTHING
    return _without_repeats(from_day.items())


def combine(person: Changes, firm: Changes) -> Changes:
    """Nobody may do anything that their firm may not."""
    days = sorted({day for day, _ in (*person, *firm)})
    return _without_repeats((day, answer_on(person, day) if any(answer_on(firm, day)) else NOTHING) for day in days)


def answer_on(changes: Changes, day: date) -> May:
    place = bisect_right(changes, day, key=lambda change: change[0])
    return changes[place - 1][1] if place else NOTHING


def valid_through(changes: Changes, day: date) -> date | None:
    """The last day on which the answer for `day` stays as it is."""
    return next((on - DAY for on, _ in changes if on > day), None)


def differences(before: Changes, after: Changes, until: date = date.max) -> list[During[tuple[May, May]]]:
    """The days before `until` on which the two disagree."""
    days = sorted({day for day, _ in (*before, *after) if day < until})
    pairs = [(answer_on(before, day), answer_on(after, day)) for day in days]
    return [During(*each) for each in zip(days, [*days[1:], until], pairs, strict=False) if each[2][0] != each[2][1]]


def _without_repeats(changes: Iterable[tuple[date, May]]) -> Changes:
    kept: Changes = []
    for day, may in changes:
        if may != (kept[-1][1] if kept else NOTHING):
            kept.append((day, may))
    return kept
