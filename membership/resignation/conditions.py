"""The four conditions of a resignation, and the count that follows them."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.db.models import Q
from django_scopes import scopes_disabled

from membership.extension_points import resignation_hindrances
from membership.resignation.models import Matter, MatterKind, Resignation
from portal.deadlines.calculator import DeadlineCalculator
from portal.rulebook import DueDate

WAIT = "resignation_wait"
TITLES = {
    "debts": "Every invoice is paid",
    "investigations": "No investigation or disciplinary action is open",
    "examinations": "Every examination is complete, with its exceptions resolved",
}


class Hindrance(NamedTuple):
    since: date
    cleared_on: date | None
    condition: str


class Condition(NamedTuple):
    key: str
    title: str
    # None while it is unmet.
    met_on: date | None


def _hindrances(resignation: Resignation, voiding: Collection[int] = ()) -> list[Hindrance]:
    """The resignation must have come from the actor's own scope."""
    since = resignation.received_on
    with scopes_disabled():
        found = [each for others in resignation_hindrances.send(resignation, voiding) for each in others]
        matters = Matter.objects.filter(Q(closed_on=None) | Q(closed_on__gt=since), firm=resignation.firm_id)
    found += [
        Hindrance(
            each.opened_on, each.closed_on, "examinations" if each.kind == MatterKind.EXAMINATION else "investigations"
        )
        for each in matters
    ]
    return sorted(found, key=lambda each: each.since)


def wait(resignation: Resignation, calculator: DeadlineCalculator, voiding: Collection[int] = ()) -> DueDate | None:
    """None while a condition is unmet. Whatever arises during the count starts it afresh once it clears.

    `voiding` gives the count as it would be if these invoices were voided.
    """
    count = calculator(WAIT, resignation.received_on)
    for each in _hindrances(resignation, voiding):
        if each.since >= count.due_on:
            break
        if each.cleared_on is None:
            return None
        count = calculator(WAIT, max(count.counted_from, each.cleared_on))
    return count


def checklist(resignation: Resignation) -> list[Condition]:
    received_on, hindrances = resignation.received_on, _hindrances(resignation)
    if resignation.effective_on:
        hindrances = [each for each in hindrances if each.since < resignation.effective_on or resignation.is_declared]
    listed = [Condition("letter", "The written resignation is received", received_on)]
    for key, title in TITLES.items():
        cleared = [each.cleared_on for each in hindrances if each.condition == key]
        listed.append(Condition(key, title, max([received_on, *filter(None, cleared)]) if all(cleared) else None))
    return listed
