"""Deadlines that change no registration. They are read off the history once it has been worked out."""

from collections.abc import Sequence
from datetime import date

from portal import rulebook, wording
from registration.history import maintaining
from registration.history.facts import Facts
from registration.history.outcome import ENDED, NO_FIRM, Counting, History, State, Timer
from registration.history.progress import Progress

FLOOR_CHANGE, INTERNAL_DATE = "floor_status_change", "internal_date"


def add_timers(
    history: History, registrations: Sequence[Progress], facts: Facts, eras: rulebook.Eras, count: Counting
) -> None:
    for each in registrations:
        if each.enrollment.clearances:
            _floor_changes(each, count)
        if facts.waits:
            _retake_waits(each, facts, history)
    if facts.internal_dates:
        _internal_dates(history, facts, eras.current)
    if "maintaining" in eras.current.rules:
        _maintaining(history, registrations, facts, eras, count)


def _floor_changes(registration: Progress, count: Counting) -> None:
    last = registration.status_timeline.steps[-1]
    timers = {}
    for clearance in registration.enrollment.clearances:
        changed_on = min(filter(None, [clearance.ends_on, last.on if last.state in ENDED else None]), default=None)
        if clearance.role and changed_on:
            counted, at = count(FLOOR_CHANGE, changed_on), clearance.reported_at
            met_on = max(at.date(), changed_on) if at and at < counted.passes_at else None
            timers[changed_on] = Timer(FLOOR_CHANGE, counted, changed_on, met_on)
    registration.status_timeline.timers += timers.values()


def _retake_waits(registration: Progress, facts: Facts, history: History) -> None:
    """A firm is told of a wait only while it holds up a registration there."""
    status_timeline, timers = (
        registration.status_timeline,
        history.timers.setdefault(registration.enrollment.firm_id, []),
    )
    for wait in facts.waits:
        day = max(wait.count.counted_from, status_timeline.steps[0].on)
        lacking = {lack.exam for lack in status_timeline.lacks_on(day)}
        replaced = {each.instead_of for each in registration.category.substitutes if wait.exam in each.exams}
        is_held_up = bool(lacking & {wait.exam, *replaced})
        is_known = any((each.rule, each.count.counted_from) == (wait.rule, wait.count.counted_from) for each in timers)
        if is_held_up and day < wait.count.consequence_on and not is_known:
            timers.append(Timer(wait.rule, wait.count, day))


def _internal_dates(history: History, facts: Facts, book: rulebook.Rulebook) -> None:
    if not (book.education and book.education.yearly and INTERNAL_DATE in book.rules):
        return
    for firm_id, timers in history.timers.items():
        for year in [each for each in timers if each.rule == book.education.yearly.period]:
            opened = year.count.counted_from
            if (day := facts.internal_dates.get((firm_id, opened.year))) and year.opens_on <= day < year.count.due_on:
                why = (
                    f"The firm asks for this year's CE by {wording.weekday(day)}. "
                    f"The exchange's own last day is {wording.day(year.count.due_on)}."
                )
                count = rulebook.stated_last_day(book.rules[INTERNAL_DATE], opened, day, why, book.zone)
                met_on, cancelled_on = (on if on and on <= day else None for on in (year.met_on, year.cancelled_on))
                timers.append(Timer(INTERNAL_DATE, count, year.opens_on, met_on, cancelled_on))


def _maintaining(
    history: History, registrations: Sequence[Progress], facts: Facts, eras: rulebook.Eras, count: Counting
) -> None:
    """No firm is told: these would show it what someone who has left goes on to do."""
    held = [(each, each.active_since) for each in registrations if each.active_since and each.category.exams]
    left = set()
    for each, _ in held:
        last = each.status_timeline.steps[-1]
        if last.state == State.TERMINATED and each.enrollment.closed_on == last.on:
            left.add(last.on)
    status_timelines = [(each.enrollment.category, each.status_timeline) for each in registrations]
    maintained = maintaining.Maintained(facts, eras, count, status_timelines)

    def held_again(ended: date, category: str = "") -> date | None:
        """The ending itself, if another registration went on."""
        alike = [(each, since) for each, since in held if category in ("", each.enrollment.category)]
        return min(
            (max(since, ended) for each, since in alike if since > ended or each.status_timeline.is_live_on(ended)),
            default=None,
        )

    for ended in sorted(left):
        if not ("maintaining" in eras.on(ended).rules or maintaining.election_after(ended, facts, count)):
            continue
        codes = maintained.eligible(ended) if maintained.is_by_category(ended) else [""]
        if returns := {code: on for code in codes if (on := held_again(ended, code)) != ended}:
            returned = max(returns.values(), key=lambda on: on or date.max)
            timers = history.timers.setdefault(NO_FIRM, [])
            new = {each.key: each for each in maintaining.timers(ended, returned, facts, count, returns)}
            timers[:] = [*(each for each in timers if each.key not in new), *new.values()]
