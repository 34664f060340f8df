"""Keeping each CE window's record in line with the replay."""

from collections.abc import Iterator

from portal import clock
from portal.accounts.roles import TIMER, Actor
from portal.db import bulk
from portal.workflow.transitions import Move, Transition, perform_all
from registration.education.models import CeCycle, CycleState
from registration.people.recomputing import Replayed

WAYS: dict[str, Transition] = {
    CycleState.OPEN: CeCycle.open,
    CycleState.OVERDUE: CeCycle.miss,
    CycleState.COMPLETED: CeCycle.complete,
    CycleState.REPLACED: CeCycle.replace,
}
DATES = ("due_on", "completed_on", "replaced_on")


def store(replayed: Replayed) -> None:
    # Windows belong to the person, so no firm's user is named on their timeline.
    by = replayed.by if replayed.by.is_staff else TIMER
    stored = CeCycle.objects.filter(person__among=[person_record.person.pk for person_record, _ in replayed.people])
    unclaimed = {(each.person_id, each.rule, each.opens_on): each for each in stored}
    new, changed, moves = [], [], list[Move]()
    for person_record, history in replayed.people:
        for key, window in {
            (person_record.person.pk, each.rule, each.opens_on): each for each in history.windows
        }.items():
            dates = dict(zip(DATES, (window.count.due_on, window.completed_on, window.replaced_on), strict=True))
            if not (cycle := unclaimed.pop(key, None)):
                terms = {"title": window.count.period.title, "citation": window.count.period.citation}
                new.append(cycle := bulk.new(CeCycle, person_id=key[0], rule=key[1], opens_on=key[2], **terms, **dates))
            elif any(getattr(cycle, name) != value for name, value in dates.items()):
                vars(cycle).update(dates)
                changed.append(cycle)
            moves += _moves(cycle, by)
    unopened = [each.pk for each in unclaimed.values() if each.version == 1]
    moves += [
        _restate(each, CycleState.CANCELED, by)
        for each in unclaimed.values()
        if each.version > 1 and each.state != CycleState.CANCELED
    ]
    if unopened:
        CeCycle.objects.filter(pk__among=unopened).delete()  # nothing has happened to these, so they have no timeline
    bulk.insert(new)
    bulk.update(changed, DATES)
    perform_all(moves)


def _moves(cycle: CeCycle, by: Actor) -> Iterator[Move]:
    due = cycle.states_through(clock.today())
    states = [state for state, _ in due]
    if cycle.state not in states:
        yield _restate(cycle, states[-1], by)
        return
    for state, on in due[states.index(CycleState(cycle.state)) + 1 :]:
        is_timed = state in (CycleState.OPEN, CycleState.OVERDUE)
        yield Move(WAYS[state], cycle, TIMER if is_timed else by, on, citation=cycle.citation)


def _restate(cycle: CeCycle, state: CycleState, by: Actor) -> Move:
    return Move(CeCycle.restate, cycle, by, citation=cycle.citation, arguments={"state": state.value})
