"""Active military duty, which stops the count of requalification."""

from dataclasses import replace
from datetime import date

from portal.rulebook import DueDate, Eras
from registration.history.facts import Facts
from registration.history.outcome import Counting, State, Step
from registration.history.qualification import REQUALIFICATION

RULE = "military_duty"
ON_DUTY = "On active military duty. The registration is restored on the day of return."
# Where a count stands while there is no day of return.
NEVER = date(9000, 1, 1)


def is_on_duty(facts: Facts, firm_id: int, day: date) -> bool:
    return any(each.firm_id in (None, firm_id) and each.covers(day) for each in facts.duties)


def inactive_step(eras: Eras, day: date) -> Step:
    citation = next(book.cite(RULE) for book in reversed(eras.books) if RULE in book.rules)
    return Step(State.INACTIVE, day, ON_DUTY, citation)


def stopping_requalification(count: Counting, facts: Facts) -> Counting:
    """The same counting, with the days of duty left out of `requalification`."""
    if not facts.duties:
        return count
    ranges = []
    for duty in facts.duties:
        # A former firm may never record the return. A new U4 shows that it has happened.
        applied = (each.filed_on for each in facts.enrollments if each.filed_on > duty.starts_on)
        ranges.append((duty.starts_on, duty.returned_on or min(applied, default=NEVER)))

    def counting(rule: str, start: date) -> DueDate:
        counted = count(rule, start)
        if rule != REQUALIFICATION:
            return counted
        due_on, counted_to = counted.due_on, start
        for begins, ends in sorted(ranges):
            if (begins := max(begins, counted_to)) < min(ends, due_on):
                due_on, counted_to = min(NEVER, ends + (due_on - begins)), ends
        return replace(counted, due_on=due_on)

    return counting
