"""The wait after a failed exam, and the passes that it keeps from counting."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from portal.rulebook import Eras
from registration.history.facts import Pass, Wait
from registration.history.outcome import Counting

SHORT_WAIT, LONG_WAIT, LOOKBACK = "exam_retake_wait", "exam_retake_long_wait", "exam_failure_lookback"


class Result(NamedTuple):
    on: date
    passed: bool
    exam: str


def judge(results: Iterable[Result], eras: Eras, count: Counting) -> tuple[list[Pass], list[Wait]]:
    """The passes that count, and every wait."""
    passes: list[Pass] = []
    waits: list[Wait] = []
    straight: dict[str, list[date]] = {}
    for on, passed, exam in sorted(set(results)):  # on one day, a failure comes before a pass
        if passed and not waiting(waits, exam, on):
            passes.append(Pass(exam, on))
            straight.pop(exam, None)
        elif not passed:
            failures = straight.setdefault(exam, [])
            failures.append(on)
            if rules := eras.on(on).retakes:
                is_long = len(failures) >= rules.failures and on <= count(LOOKBACK, failures[-rules.failures]).due_on
                rule = LONG_WAIT if is_long else SHORT_WAIT
                waits.append(Wait(exam, rule, count(rule, on)))
    return passes, waits


def waiting(waits: Iterable[Wait], exam: str, day: date) -> Wait | None:
    """The longest wait that covers this day."""
    covering = (
        each for each in waits if each.exam == exam and each.count.counted_from <= day < each.count.consequence_on
    )
    return max(covering, key=lambda each: each.count.due_on, default=None)
