"""Reading the education cycle: a firm's list, one person's chart, and what a completion did."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice
from typing import Any

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Subquery, When

from portal import clock, wording
from portal.accounts.roles import Actor
from portal.deadlines.models import Deadline, State
from registration.education.models import CeCycle, Completion
from registration.history import maintaining
from registration.history.outcome import ENDED, History, Window
from registration.history.outcome import State as RegistrationState
from registration.history.schedules import SCHEDULES
from registration.people import person_records as loading
from registration.people.models import Association, FactState
from registration.people.person_records import PersonRecord

SOON = timedelta(days=30)
WINDOWS_AHEAD = 2
STAGES = {"inactive": "Overdue and inactive", "soon": "Due soon", "open": "Open", "later": "Not open yet"}


def at_stage(stage: str) -> Q:
    """A filter on deadlines. An overdue window shows as the inactivity that it has caused."""
    if not (rules := clock.book().education):
        return Q(pk=None)
    windows = Q(rule__in=rules.owed_periods)
    is_open, is_soon = Deadline.in_state(State.OPEN), Q(due_on__lte=clock.today() + SOON)
    after_next_year = Q(rule=rules.yearly.period, opens_on__year__gt=clock.today().year + 1) if rules.yearly else Q()
    stages = {
        "inactive": is_open & Q(rule=rules.inactive_period),
        "soon": is_open & windows & is_soon,
        "open": is_open & windows & ~is_soon,
        "later": Deadline.in_state(State.UPCOMING) & windows & ~after_next_year,
    }
    return stages.get(stage) or stages["inactive"] | stages["soon"] | stages["open"]


def stage_of(deadline: Deadline) -> str:
    rules = clock.book().education
    if rules and deadline.rule == rules.inactive_period:
        return "inactive"
    return (
        "later" if deadline.current_state == State.UPCOMING else "soon" if deadline.days_left <= SOON.days else "open"
    )


def owing(stage: str) -> QuerySet[Any]:
    """The education deadlines in scope, each with its person's name and any report awaiting verification."""
    association = Association.objects.filter(pk=OuterRef("subject_id"))
    reports = Completion.objects.filter(person=OuterRef("person"), firm=OuterRef("firm"), state=FactState.REPORTED)
    return (
        Deadline.objects.filter(at_stage(stage))
        .select_related("person")
        .annotate(
            first_name=Subquery(association.values("first_name")),
            last_name=Subquery(association.values("last_name")),
            is_reported=Exists(reports),
        )
        .order_by(Case(When(at_stage("inactive"), then=0), default=1), "due_on", "pk")
    )


def explained(completions: Sequence[Completion]) -> list[Any]:
    """Give each completion `effect` (what it did or, once verified, will do), `fits` and `counts`."""
    person_records = loading.load(list({each.person_id: each.person for each in completions}.values()))
    for completion in completions:
        person_record = person_records[completion.person_id]
        own = person_record.find(completion)
        state = own.state
        if state == FactState.REPORTED:
            own.assume_state(FactState.VERIFIED)
        counts, effect = _effect(own, person_record.history())
        own.assume_state(state)
        waiting = " It awaits verification, and changes nothing until then." if state == FactState.REPORTED else ""
        vars(completion).update(fits=counts, counts=counts and state == FactState.VERIFIED, effect=effect + waiting)
    return list(completions)


def _satisfies(completion: Completion, window: Window) -> bool:
    if not window.parts:
        return window.completed_on == completion.completed_on and not window.replaced_on
    return any(on == completion.completed_on and completion.category in ("", code) for code, on in window.parts.items())


def _effect(completion: Completion, history: History) -> tuple[bool, str]:
    day = completion.completed_on
    if completion.state != FactState.VERIFIED:
        return False, "It does not count."
    if met := [each for each in history.windows if _satisfies(completion, each)]:
        opened = wording.listed(wording.day(each.opens_on) for each in met)
        effect = f"It satisfies the {'window' if len(met) == 1 else 'windows'} that opened on {opened}."
        if still := [code for each in met if not each.completed_on for code, on in each.parts.items() if not on]:
            effect += f" It is still owed as {wording.listed(dict.fromkeys(still))}."
        if not any(status_timeline.is_live_on(day) for status_timeline in history.status_timelines):
            effect += " No registration was left to restore, so it matters only if the person returns."
        return True, effect
    kept_up = [t for timers in history.timers.values() for t in timers if t.rule == maintaining.YEAR and t.met_on]
    if any(each.count.counted_from.year == day.year for each in kept_up):
        return True, f"It keeps up the maintained qualifications for {day.year}."
    if history.base_date_on(day) is None:
        return False, "It does not count: the person had no CE cycle here on that day."
    earlier = [each for each in history.windows if each.opens_on <= day and each.completed_on]
    done = f" The last was satisfied on {wording.day(earlier[-1].completed_on or day)}." if earlier else ""
    coming = [each.opens_on for each in history.windows if each.opens_on > day]
    ahead = (
        f" The next opens on {wording.day(coming[0])}, and a completion before then does not count for it."
        if coming
        else ""
    )
    return False, f"It does not count: no window was open or overdue on that day.{done}{ahead}"


@dataclass(frozen=True)
class Bar:
    label: str
    starts_on: date
    ends_on: date
    outcome: str
    tone: str
    cycle: CeCycle | None = None


@dataclass(frozen=True)
class Cycle:
    base_date: date
    program: str
    bars: list[Bar]
    is_owed: bool

    @property
    def drawing(self) -> dict[str, Any]:
        """Places along the chart, as percentages of its width."""
        today = clock.today()
        first = date(min(self.base_date, *(bar.starts_on for bar in self.bars)).year, 1, 1)
        last = date(max(today, *(bar.ends_on for bar in self.bars)).year + 1, 1, 1)

        def share(start: date, end: date, least: float = 0) -> str:
            return f"{max(least, 100 * (end - start) / (last - first)):.2f}%"

        years = range(first.year, last.year + 1, 1 + (last.year - first.year) // 8)
        return {
            "years": [(year, share(first, date(year, 1, 1))) for year in years],
            "bars": [(bar, share(first, bar.starts_on), share(bar.starts_on, bar.ends_on, 0.5)) for bar in self.bars],
            "today": share(first, today),
        }


def cycle_of(association: Association, actor: Actor) -> Cycle | None:
    """A firm sees the cycle only while the person is registered there."""
    rules, today = clock.book().education, clock.today()
    person_record = loading.load([association.person])[association.person_id]
    history = person_record.history()
    base_date = history.base_date_on(today)
    held = [
        each
        for each, status_timeline in person_record.status_timelines(history)
        if status_timeline.state_on(today) not in {*ENDED, RegistrationState.PENDING, RegistrationState.LAPSED}
    ]
    if not (rules and base_date) or (
        not actor.is_staff and not any(each.firm_id == association.firm_id for each in held)
    ):
        return None
    supervises = any(clock.book().categories[each.category].gives == "supervise" for each in held)
    begun = [each for each in history.windows if each.opens_on <= today]
    records = {(each.rule, each.opens_on): each for each in CeCycle.objects.filter(person=association.person_id)}
    bars = [
        replace(bar, cycle=None if place else records.get((window.rule, window.opens_on)))
        for window in begun
        for place, bar in enumerate(_bars(window, person_record, today))
    ]
    later = [(each.opens_on, each.count.due_on) for each in history.windows if each.opens_on > today]
    if not (rules.yearly or person_record.all_facts().long_service):
        openings = islice((day for day in SCHEDULES[rules.schedule](rules, base_date) if day > today), WINDOWS_AHEAD)
        later = [(day, person_record.calculator(rules.window_period, day).due_on) for day in openings]
    bars += [
        Bar("Window", opens_on, due_on, "Not open yet", "") for opens_on, due_on in later[: WINDOWS_AHEAD * bool(held)]
    ]
    program = rules.programs.get("supervise" if supervises else "trade", "")
    return Cycle(base_date, program, bars, any(each.is_owed_on(today) for each in begun)) if bars else None


def _bars(window: Window, person_record: PersonRecord, today: date) -> list[Bar]:
    rules, due_on = person_record.calculator.book.education, window.count.due_on
    label = "Retake" if rules and window.rule == rules.retake_period else "Window"
    if window.parts:
        owing = [code for code, on in window.parts.items() if not on] if not window.completed_on else window.parts
        label = f"{window.opens_on.year}, as {wording.listed(owing)}"
    label += ", extended" if len(window.counts) > 1 else ""
    if window.is_paused and window.replaced_on:
        return [Bar(label, window.opens_on, window.replaced_on, "Stopped for military duty", "")]
    if window.replaced_on and window.replaced_on <= window.count.consequence_on:
        return [Bar(label, window.opens_on, window.replaced_on, "Replaced by a new cycle", "")]
    if window.completed_on and window.completed_on <= due_on:
        return [Bar(label, window.opens_on, due_on, f"Completed on {wording.day(window.completed_on)}", "good")]
    if today <= due_on:
        return [Bar(label, window.opens_on, due_on, "Open", "waiting")]
    outcome = f"Made up on {wording.day(window.completed_on)}" if window.completed_on else "Still owed"
    outcome = "Replaced by a new cycle" if window.replaced_on else outcome
    until = window.replaced_on or window.completed_on or today
    overdue = Bar("Overdue", window.count.consequence_on, until, outcome, "bad")
    return [Bar(label, window.opens_on, due_on, "Missed", ""), overdue]
