"""Who on a firm's list is registered by its waive-in, and why each of the others is not."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django_scopes import scopes_disabled

from membership.applications.models import Application
from membership.applications.waive_in import submitted
from membership.waive_in.columns import ACTIVE
from membership.waive_in.models import Listed, Window
from portal import clock, typed, wording
from portal.accounts.models import Person
from portal.accounts.roles import OVERSEERS, TIMER, Actor
from portal.db import bulk
from portal.deadlines.calculator import DeadlineCalculator
from portal.refusals import Refusal
from registration.filings import fields, waiving
from registration.history.outcome import State
from registration.history.schedules import SCHEDULES
from registration.people import codes
from registration.people.models import Registration


@dataclass
class Verdict:
    listed: Listed
    # The categories in which they are registered. With none, they are left out.
    categories: list[str]
    # Why they are left out, or why a category is left out or is not active.
    reasons: list[str]
    # By category, the state of the registration on the day of approval.
    states: dict[str, str] = field(default_factory=dict)

    @property
    def active_categories(self) -> list[str]:
        return [code for code in self.categories if self.states.get(code, State.ACTIVE) == State.ACTIVE]

    @property
    def is_principal(self) -> bool:
        return bool(set(self.active_categories) & set(clock.book().principal_categories()))

    def take_states(self, states: Mapping[str, str]) -> None:
        self.states = dict(states)
        for code, state in states.items():
            if state != State.ACTIVE:
                until = " until their overdue CE is completed" if state == State.INACTIVE else ""
                self.reasons.append(f"As {clock.book().categories[code].name} they start out {state}{until}.")


def verdicts(application: Application, by: Actor = TIMER) -> list[Verdict]:
    """As they were on approval or, until then, as they would be today. Those left out come first.

    Staff get the list as last submitted, and so does the firm once it can no longer change it.
    """
    is_working_copy = application.is_editable and by.role not in OVERSEERS
    listed = list(application.listed.order_by("pk")) if is_working_copy else submitted.people(application)
    if all(each.outcome for each in listed):
        found = [Verdict(each, **each.outcome) for each in listed]
    else:
        with transaction.atomic(), scopes_disabled():
            found = _judge(application, listed)
            groups = _alike(found)
            _file([first for first, *_ in groups], application, clock.today(), by)
            transaction.set_rollback(True)
        for first, *others in groups:
            for each in others:
                each.take_states(first.states)
    return sorted(found, key=lambda each: (bool(each.categories), not each.reasons))


def _alike(found: Sequence[Verdict]) -> list[list[Verdict]]:
    """Groups whose members must come out the same, so that a preview need file only one of each.

    Anyone on record here is a group alone. The others differ only in categories, titles and the CE that they owe.
    """
    if not (window := Window.current()):
        return []
    passing, today = [each for each in found if each.categories], clock.today()
    numbers = [each.listed.individual_crd for each in passing]
    known = set(Person.objects.filter(crd__among=numbers).values_list("crd", flat=True))
    education, met_through = clock.book().education, _windows_met_through(window.approved_on) or today
    groups: dict[object, list[Verdict]] = defaultdict(list)
    for each in passing:
        given = each.listed.given
        base = date.fromisoformat(_base_date(given))
        done_on = max(base, met_through, fields.date_in(given, "ce_completed_on") or date.min)
        openings = SCHEDULES[education.schedule](education, base) if education else ()
        owed_from = next((on for on in openings if on > done_on), today)
        traits = (*each.categories, *given.get("titles", ()), min(owed_from, today), done_on.year)
        groups[each.listed.individual_crd if each.listed.individual_crd in known else traits].append(each)
    return list(groups.values())


def register(application: Application, on: date, by: Actor) -> list[Verdict]:
    """All at once, in the transaction that admits the firm."""
    listed = list(application.listed.order_by("pk"))
    _file(found := _judge(application, listed), application, on, by)
    for each in found:
        each.listed.outcome = {"categories": each.categories, "reasons": each.reasons, "states": each.states}
    bulk.update(listed, ["outcome"])
    return found


def u4s(application: Application, listed: Sequence[Listed]) -> tuple[dict[int, dict[str, Any]], date | None]:
    """By CRD number, what admission would file, and the day through which it implies that CE was met."""
    if not (window := Window.current()):
        return {}, None
    passing = [each for each in _judge(application, listed) if each.categories]
    return {each.listed.individual_crd: _as_u4(each) for each in passing}, _windows_met_through(window.approved_on)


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
                known.append(codes.category(name))
            except ValueError:
                reasons.append(f"The exchange does not recognize the category {name}.")
        verdict = Verdict(each, list(dict.fromkeys(known)), reasons)
        faults = list(_not_active(each.given, window))
        if known and window and not faults:
            reading = waiving.read(_as_u4(verdict), application.firm)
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
    outcomes = waiving.register(list(map(_as_u4, passing)), application.firm, on, by=by, ce_met_through=met_through)
    states: dict[int, dict[str, str]] = defaultdict(dict)
    made = Registration.objects.filter(filing__among=[each.pk for each in outcomes if not isinstance(each, Refusal)])
    for filing_id, code, state in made.order_by("pk").values_list("filing", "category", "state"):
        states[filing_id][code] = state
    for verdict, outcome in zip(passing, outcomes, strict=True):
        if isinstance(outcome, Refusal):
            verdict.categories, verdict.reasons = [], [str(outcome), *verdict.reasons]
        else:
            verdict.take_states(states[outcome.pk])


def _windows_met_through(approved_on: date) -> date | None:
    """Someone active on the approval date had met every education window that opened by this day."""
    if not (education := clock.book().education):
        return None
    if education.yearly and approved_on.year >= education.yearly.first_year:
        return date(approved_on.year - 1, 12, 31)
    calculator, days = DeadlineCalculator(), [approved_on - timedelta(days=back) for back in range(800, -1, -1)]
    return days[bisect_left(days, approved_on, key=lambda day: calculator(education.window_period, day).due_on) - 1]


def _base_date(given: Mapping[str, Any]) -> str:
    return str(given.get("base_date", given["registered_on"]))


def _as_u4(verdict: Verdict) -> dict[str, Any]:
    given = verdict.listed.given
    copied = ("individual_crd", "first_name", "last_name", "date_of_birth", "email", "titles", "ce_completed_on")
    own = {"categories": verdict.categories, "employed_on": given["registered_on"], "base_date": _base_date(given)}
    return {name: given.get(name) for name in copied} | own
