"""Who on a firm's list is registered by its waive-in, and why each of the others is not."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django_scopes import scopes_disabled

from membership.applications.models import Application
from membership.waive_in.columns import ACTIVE
from membership.waive_in.models import Listed, Window
from portal import clock, typed, wording
from portal.accounts.models import Person
from portal.accounts.roles import TIMER, Actor
from portal.deadlines.counter import Counter
from portal.refusals import Refusal
from portal.workflow import bulk
from registration.filings import fields, waiving


@dataclass
class Verdict:
    listed: Listed
    # The categories in which they are registered. With none, they are left out.
    categories: list[str]
    # Why they are left out, or why a category is.
    reasons: list[str]

    @property
    def is_principal(self) -> bool:
        return bool(set(self.categories) & set(clock.book().principal_categories()))


def verdicts(application: Application, by: Actor = TIMER) -> list[Verdict]:
    """As they were on approval or, until then, as they would be today. Those left out come first."""
    listed = list(application.listed.order_by("pk"))
    if all(each.outcome for each in listed):
        found = [Verdict(each, **each.outcome) for each in listed]
    else:
        with transaction.atomic(), scopes_disabled():
            found = _judge(application, listed)
            # Only someone already on record can be refused by it, so only they are tried.
            known = set(
                Person.objects.filter(crd__in=[each.individual_crd for each in listed]).values_list("crd", flat=True)
            )
            _file([each for each in found if each.listed.individual_crd in known], application, clock.today(), by)
            transaction.set_rollback(True)
    return sorted(found, key=lambda each: (bool(each.categories), not each.reasons))


def register(application: Application, on: date, by: Actor) -> list[Verdict]:
    """All at once, in the transaction that admits the firm."""
    listed = list(application.listed.order_by("pk"))
    _file(found := _judge(application, listed), application, on, by)
    for each in found:
        each.listed.outcome = {"categories": each.categories, "reasons": each.reasons}
    bulk.update(listed, ["outcome"])
    return found


def promised_titles(found: Iterable[Verdict]) -> list[list[str]]:
    return [each.listed.given.get("titles", []) for each in found if each.is_principal]


def tally(found: Sequence[Verdict]) -> str:
    registered = sum(bool(each.categories) for each in found)
    return f"{len(found):,} listed: {registered:,} registered, and {len(found) - registered:,} left out"


def _judge(application: Application, listed: Sequence[Listed]) -> list[Verdict]:
    window, found = Window.current(), []
    for each in listed:
        known, reasons = [], []
        for name in each.given["categories"]:
            try:
                known.append(fields.category(name))
            except ValueError:
                reasons.append(f"The exchange does not recognize the category {name}.")
        verdict = Verdict(each, list(dict.fromkeys(known)), reasons)
        faults = list(_not_active(each.given, window))
        if known and window and not faults:
            reading = waiving.read(_as_u4(verdict, None), application.firm)
            faults = [f"{problem.field}: {problem.message}" for problem in reading.problems]
        found.append(Verdict(each, [], faults + reasons) if faults else verdict)
    return found


def _not_active(given: Mapping[str, Any], window: Window | None) -> Iterator[str]:
    if not window:
        yield "The exchange has set no approval date."
        return
    approval = f"the approval date, {wording.day(window.approved_on)}"
    ended_on = fields.date_in(given, "terminated_on")
    if date.fromisoformat(given["registered_on"]) > window.approved_on:
        yield f"They were registered only after {approval}."
    elif ended_on and ended_on <= window.approved_on:
        yield f"Their registration had ended by {approval}."
    elif typed.squeezed(status := given.get("status", ACTIVE[0])) not in ACTIVE:
        yield f"They were “{status}”, not active, on {approval}."
    elif ended_on:
        yield "They have left the firm since, or are leaving."


def _file(found: Sequence[Verdict], application: Application, on: date, by: Actor) -> None:
    passing = [each for each in found if each.categories]
    if not (passing and (window := Window.current())):
        return
    met_through = _windows_met_through(window.approved_on)
    outcomes = waiving.register([_as_u4(each, met_through) for each in passing], application.firm, on, by=by)
    for verdict, outcome in zip(passing, outcomes, strict=True):
        if isinstance(outcome, Refusal):
            verdict.categories, verdict.reasons = [], [str(outcome), *verdict.reasons]


def _windows_met_through(approved_on: date) -> date | None:
    """Someone active on the approval date had met every education window that opened by this day."""
    if not (education := clock.book().education):
        return None
    if education.yearly and approved_on.year >= education.yearly.first_year:
        return date(approved_on.year - 1, 12, 31)
    counter, days = Counter(), [approved_on - timedelta(days=back) for back in range(800, -1, -1)]
    return days[bisect_left(days, approved_on, key=lambda day: counter(education.window_period, day).due_on) - 1]


def _as_u4(verdict: Verdict, met_through: date | None) -> dict[str, Any]:
    given = verdict.listed.given
    base_date = given.get("base_date", given["registered_on"])
    implied = met_through.isoformat() if met_through and met_through.isoformat() > base_date else ""
    return {
        name: given.get(name)
        for name in ("individual_crd", "first_name", "last_name", "date_of_birth", "email", "titles")
    } | {
        "categories": verdict.categories,
        "employed_on": given["registered_on"],
        "base_date": base_date,
        "ce_completed_on": max(given.get("ce_completed_on", ""), implied),
    }
