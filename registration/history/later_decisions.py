"""Decisions that undo an earlier one from a given day: a reversal on appeal, or a rescinded approval.

From that day the history is what it would have been without the earlier decision. The days before stay as they were.
So the facts are replayed once as they stood before each such day and once after, and the results are joined.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import TypeVar

from registration.history.facts import Enrollment, Facts
from registration.history.outcome import ENDED, History, State, StatusTimeline, Step, Timer

Value = TypeVar("Value")


def history(facts: Facts, replay: Callable[[Facts], History]) -> History:
    if not (days := _days(facts)):
        return replay(facts)

    def as_of(day: date) -> History:
        standing = _enrollments_as_of(facts.enrollments, day)
        found = replay(_facts_as_of(facts, [each for _, each in standing], day))
        status_timelines = {
            place: status_timeline for (place, _), status_timeline in zip(standing, found.status_timelines, strict=True)
        }
        found.status_timelines = [
            status_timelines.get(place) or StatusTimeline() for place in range(len(facts.enrollments))
        ]
        return found

    joined = as_of(date.min)
    for day in sorted(days):
        joined = _join(joined, as_of(day), day)
    return joined


def _days(facts: Facts) -> set[date]:
    days = [on for _, on in facts.reversals]
    days += [each.until for each in facts.passes if each.until]
    days += [each.until for each in facts.carried_in if each.until]
    days += [each.reversed_on for each in facts.penalties if each.reversed_on]
    for each in facts.enrollments:
        if each.restored_on or each.reversed_on or each.rescinded:
            days += filter(None, [each.restored_on, each.reversed_on, *(until for _, until in each.rescinded)])
    return set(days)


def _facts_as_of(facts: Facts, enrollments: Sequence[Enrollment], day: date) -> Facts:
    revoked_on = list(facts.revoked_on)
    for revocation, reversed_on in facts.reversals:
        if reversed_on <= day:
            revoked_on.remove(revocation)
    return replace(
        facts,
        enrollments=enrollments,
        revoked_on=revoked_on,
        penalties=[
            replace(each, retake_excused=False) if each.reversed_on else each
            for each in facts.penalties
            if day < (each.reversed_on or date.max)
        ],
        passes=[each for each in facts.passes if day < (each.until or date.max)],
        carried_in=[each for each in facts.carried_in if day < (each.until or date.max)],
    )


def _enrollments_as_of(enrollments: Sequence[Enrollment], day: date) -> list[tuple[int, Enrollment]]:
    """Each with its place in the facts. A restored one stands in for the closed one, from its very beginning."""
    found: list[tuple[int, Enrollment]] = []
    for place, each in enumerate(enrollments):
        if approvals := [approved_on for approved_on, until in each.rescinded if day < until]:
            each = replace(each, approved_on=approvals[0])
        if each.reversed_on and each.reversed_on <= day:
            each = replace(each, is_refused=False)
        if not each.restored_on:
            found.append((place, each))
        elif each.restored_on <= day:
            twins = [n for n, (_, other) in enumerate(found) if _is_closed_twin(other, each)]
            closed = found[twins[-1]][1] if twins else each
            restored = replace(
                each,
                restored_on=None,
                approved_on=closed.approved_on or each.approved_on,
                clearances=list(dict.fromkeys([*closed.clearances, *each.clearances])),
                precedes_revocations=[*closed.precedes_revocations, *each.precedes_revocations],
            )
            if twins:
                found[twins[-1]] = (place, restored)
            else:
                found.append((place, restored))
    return found


def _is_closed_twin(closed: Enrollment, restored: Enrollment) -> bool:
    same = ("firm_id", "category", "filed_on", "filing_id")
    return bool(closed.closed_on) and all(getattr(closed, name) == getattr(restored, name) for name in same)


def _join(earlier: History, later: History, day: date) -> History:
    return replace(
        later,
        status_timelines=[
            _join_status_timeline(*pair, day)
            for pair in zip(earlier.status_timelines, later.status_timelines, strict=True)
        ],
        timers={
            firm_id: _join_timers(earlier.timers.get(firm_id, []), later.timers.get(firm_id, []), day)
            for firm_id in earlier.timers | later.timers
        },
        base_dates=_join_values(earlier.base_dates, later.base_dates, day),
    )


def _join_status_timeline(earlier: StatusTimeline, later: StatusTimeline, day: date) -> StatusTimeline:
    eve, now = earlier.step_on(day - timedelta(days=1)), later.step_on(day)
    if not later.steps or (eve and now and eve.state in ENDED and now.state in ENDED):
        return earlier
    if not now or (earlier.steps and not eve):
        return later
    steps = [each for each in earlier.steps if each.on < day]
    if not steps:
        steps.append(Step(State.PENDING, day, "Restored by a final decision.", later.steps[0].citation))
    if now.state != steps[-1].state:
        steps.append(now if now.on == day else now._replace(on=day, by_timer=False))
    return replace(
        later,
        steps=steps + [each for each in later.steps if each.on > day],
        timers=_join_timers(earlier.timers, later.timers, day),
        lacking=_join_values(earlier.lacking, later.lacking, day),
        limits=_join_values(earlier.limits, later.limits, day),
        elevated_unqualified_on=earlier.elevated_unqualified_on or later.elevated_unqualified_on,
    )


def _join_timers(earlier: list[Timer], later: list[Timer], day: date) -> list[Timer]:
    joined = {
        each.key: replace(each, met_on=None, cancelled_on=day) if each.closes_on > day else each
        for each in earlier
        if each.opens_on < day
    }
    for each in later:
        if each.key in joined or each.closes_on >= day or not (each.met_on or each.cancelled_on):
            joined[each.key] = each
    return list(joined.values())


def _join_values(
    earlier: list[tuple[date, Value]], later: list[tuple[date, Value]], day: date
) -> list[tuple[date, Value]]:
    """Each list holds, from each day on, a value."""
    on_the_day = [(day, value) for since, value in later if since <= day][-1:]
    return [*(each for each in earlier if each[0] < day), *on_the_day, *(each for each in later if each[0] > day)]
