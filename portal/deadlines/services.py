"""Keeping deadline rows in line with what their owners say is due."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Model

from portal import clock
from portal.accounts.roles import TIMER, Actor
from portal.audit import trail
from portal.db import bulk
from portal.deadlines.models import Deadline, State
from portal.rulebook import DueDate
from portal.workflow.transitions import Move, Transition, perform_all

# These follow the owner with no transition of their own.
DESCRIPTIVE = ("about", "contact_email", "opens_on", "cancels_on", "closed_on")


@dataclass(frozen=True)
class Due:
    """A deadline as its owner sees it. Its dates may lie ahead."""

    rule: str
    count: DueDate
    subject: trail.Subject
    owner: Model
    about: str
    opens_on: date
    contact_email: str = ""
    met_on: date | None = None
    cancelled_on: date | None = None
    # Whether the caller is sending a notice that gives the date.
    notified: bool = False

    def outcome(self) -> tuple[State, date | None]:
        """Its state now, and since when it has been closed."""
        now = clock.now()
        if self.opens_on > now.date():
            return State.UPCOMING, None
        for state, on in ((State.MET, self.met_on), (State.CANCELLED, self.cancelled_on)):
            if on and on <= now.date():
                return state, on
        return (State.PASSED, self.count.consequence_on) if self.count.passes_at <= now else (State.OPEN, None)


@dataclass
class _Plan:
    new: list[Deadline] = field(default_factory=list)
    touched: list[Deadline] = field(default_factory=list)
    unneeded: list[int] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)


def owned_by(owners: Sequence[Model]) -> dict[int, list[Deadline]]:
    """The deadlines of records of one model, by the owner's primary key."""
    found = defaultdict(list)
    if owners:
        rows = Deadline.objects.filter(owner_type=trail.type_of(owners[0]), owner_id__among=[o.pk for o in owners])
        for deadline in rows.order_by("pk"):
            found[deadline.owner_id].append(deadline)
    return found


def reconcile(stored: Iterable[Deadline], wanted: Iterable[Due], *, by: Actor) -> list[Deadline]:
    """Add, move, close or reopen rows until `stored` matches `wanted`. Returns those that have just opened.

    The caller holds the lock on every owner: that is what guards their deadline rows.
    """
    unclaimed = {(row.subject_type, row.subject_id, row.rule, row.counted_from): row for row in stored}
    plan = _Plan()
    for due in wanted:
        row = unclaimed.pop((trail.type_of(due.subject), due.subject.pk, due.rule, due.count.counted_from), None)
        if row is None:
            plan.new.append(row := _row_for(due))
        _bring_into_line(row, due, plan, by)
    for row in unclaimed.values():
        if row.state == State.UPCOMING:
            plan.unneeded.append(row.pk)  # it never arose, and nobody was told of it
        elif row.state != State.CANCELLED:
            plan.moves.append(_move(Deadline.cancel, row, clock.today(), by))

    Deadline.objects.filter(pk__in=plan.unneeded).delete()
    bulk.insert(plan.new)
    bulk.update(plan.touched, [*DESCRIPTIVE, "wake_at"])
    perform_all(plan.moves)
    begun = [move.record for move in plan.moves if move.transition is Deadline.begin]
    return [row for row in begun if isinstance(row, Deadline) and row.state == State.OPEN]


def _bring_into_line(row: Deadline, due: Due, plan: _Plan, by: Actor) -> None:
    state, closed_on = due.outcome()
    if state == State.UPCOMING and row.state != State.UPCOMING:
        state = State.OPEN  # once begun it stays running; `current_state` still reads it as upcoming
    since = closed_on if state == row.state else row.closed_on
    described = dict(
        zip(DESCRIPTIVE, (due.about, due.contact_email, due.opens_on, due.cancelled_on, since), strict=True)
    )
    if any(getattr(row, name) != value for name, value in described.items()):
        vars(row).update(described)
        row.wake_at = row.next_wake()
        plan.touched.append(row)
    if due.count.passes_at != row.passes_at:
        plan.moves.append(Move(Deadline.move, row, by, citation=row.citation, arguments={"count": due.count}))

    current = row.state
    if current == State.UPCOMING and state != State.UPCOMING:
        plan.moves.append(_move(Deadline.begin, row, due.opens_on, TIMER))
        current = State.OPEN
    if state != current:
        ways: dict[State, Transition] = {
            State.OPEN: Deadline.reopen,
            State.MET: Deadline.meet,
            State.PASSED: Deadline.run_out,
            State.CANCELLED: Deadline.cancel,
        }
        plan.moves.append(_move(ways[state], row, closed_on or clock.today(), TIMER if state == State.PASSED else by))


def _row_for(due: Due) -> Deadline:
    firm_id, person_id = due.subject.parties
    row = bulk.new(
        Deadline,
        state=State.UPCOMING,
        rule=due.rule,
        subject_type=trail.type_of(due.subject),
        subject_id=due.subject.pk,
        owner_type=trail.type_of(due.owner),
        owner_id=due.owner.pk,
        firm_id=firm_id,
        person_id=person_id,
        about=due.about,
        contact_email=due.contact_email,
        opens_on=due.opens_on,
        cancels_on=due.cancelled_on,
        notified=due.notified,
        reminded_through=max(clock.now(), clock.start_of(due.opens_on)),
    )
    row.take(due.count)
    row.wake_at = row.next_wake()
    return row


def _move(transition: Transition, row: Deadline, on: date, by: Actor) -> Move:
    return Move(transition, row, by, on, citation=row.citation, arguments={"on": on})
