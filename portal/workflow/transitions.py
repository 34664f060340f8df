"""The one way that state changes: declared with django-fsm, and run by `perform`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar, cast

import django_fsm

from portal import clock
from portal.accounts.roles import Actor, Roles
from portal.audit import trail
from portal.audit.models import Event
from portal.db import bulk
from portal.extension_points import transitions_performed
from portal.refusals import Conflict
from portal.workflow.models import Workflow

Method = TypeVar("Method", bound=Callable[..., Any])
Transition = Callable[..., Any]


@dataclass(frozen=True)
class Terms:
    # The timeline's sentence; {record} stands for the record.
    summary: str
    # The key of the rulebook entry that allows the transition.
    rule: str | None
    # None for a consequence that follows from facts, whoever recorded them.
    roles: Roles | None
    internal: bool
    conditions: Sequence["Condition"] = ()


@dataclass(frozen=True)
class Condition:
    """What must be true of the record itself before a transition, and what its refusal says otherwise."""

    holds: Callable[[Any], object]
    # {record} stands for the record.
    message: str
    code: str = "wrong_state"
    # In place of the transition's own rule.
    rule: str | None = None

    def __call__(self, record: Any) -> bool:
        return bool(self.holds(record))


def transition(
    source: str | Sequence[str],
    target: str | django_fsm.State | None,
    *,
    summary: str,
    rule: str | None = None,
    roles: Roles | None = None,
    internal: bool = False,
    conditions: Sequence[Condition] = (),
) -> Callable[[Method], Method]:
    """Declare a transition of a Workflow's `state`. With no target, the state stays."""
    terms = Terms(summary, rule, roles, internal, conditions)
    declare = django_fsm.transition(
        "state", source=source, target=target, conditions=list(conditions), custom={"terms": terms}
    )
    return cast("Callable[[Method], Method]", declare)


@dataclass
class Move:
    transition: Transition
    record: Workflow
    by: Actor
    effective: date | None = None
    note: str = ""
    # In place of the transition's own rule.
    citation: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)


def terms_of(transition: Transition) -> Terms:
    declared = vars(transition)["_django_fsm"].transitions
    return cast("Terms", next(iter(declared.values())).custom["terms"])


def is_open(transition: Transition, record: Workflow) -> bool:
    return django_fsm.can_proceed(getattr(record, transition.__name__))


def check(transition: Transition, record: Workflow, by: Actor) -> None:
    """Refuse unless this actor may make this transition from the record's state, and its conditions hold."""
    terms = terms_of(transition)
    if terms.roles is not None:
        by.require(terms.roles, record.parties)
    if is_open(transition, record):
        return
    is_from_here = django_fsm.can_proceed(getattr(record, transition.__name__), check_conditions=False)
    if is_from_here and (unmet := next((each for each in terms.conditions if not each(record)), None)):
        code, message, rule = unmet.code, unmet.message.format(record=record), unmet.rule or terms.rule
    else:
        code, rule = "wrong_state", terms.rule
        message = f"This cannot be done while the {record._meta.verbose_name}'s status is “{record.state_label}”."
    raise Conflict.because(code, message, citation=clock.book().cite(rule) if rule else "")


def perform(
    transition: Transition,
    records: Iterable[Workflow],
    *,
    by: Actor,
    effective: date | None = None,
    note: str = "",
    **arguments: Any,
) -> None:
    """Run one transition on locked records. Other keywords go to the transition's method."""
    perform_all([Move(transition, record, by, effective, note, arguments=arguments) for record in records])


def perform_all(moves: Sequence[Move]) -> None:
    """Run moves in order, then store the records and their audit events in bulk."""
    before = {id(move.record): (move.record, _values(move.record)) for move in moves}
    events = [_run(move) for move in moves]
    changed: dict[tuple[type, frozenset[str]], list[Workflow]] = defaultdict(list)
    for record, old in before.values():
        fields = frozenset(name for name, value in _values(record).items() if value != old[name])
        changed[type(record), fields].append(record)
    for (_, fields), records in changed.items():
        bulk.update(records, fields)
    trail.write(events)
    if moves:
        transitions_performed.send(moves)


def _run(move: Move) -> Event:
    record, source = move.record, move.record.state
    check(move.transition, record, move.by)
    move.transition(record, **move.arguments)
    record.version += 1
    return event_of(move, source)


def event_of(move: Move, source: str) -> Event:
    """The audit event of a transition that has just run, such as one run on a record before it was first stored."""
    record, terms = move.record, terms_of(move.transition)
    return trail.event(
        record,
        move.transition.__name__,
        terms.summary.format(record=record),
        by=move.by,
        effective=move.effective,
        citation=move.citation or (clock.book().cite(terms.rule) if terms.rule else ""),
        note=move.note,
        details={"from": source, "to": record.state, **move.details},
        internal=terms.internal,
    )


def _values(record: Workflow) -> dict[str, Any]:
    return {field.name: getattr(record, field.attname) for field in record._meta.concrete_fields}
