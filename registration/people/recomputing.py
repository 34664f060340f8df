"""Bringing the stored record into line with the replay of a person's facts.

A service calls `lock_and_refresh`, changes facts, then calls `recompute`. The sweep calls only the last.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import NamedTuple

from portal import clock, wording
from portal.accounts.models import Person
from portal.accounts.roles import TIMER, Actor, Parties
from portal.chunking import chunks
from portal.db import bulk, foreign_keys
from portal.deadlines import notices as deadline_notices
from portal.deadlines import services as deadlines
from portal.deadlines.models import RUNNING, Deadline
from portal.notices import outbox
from portal.workflow.transitions import Move, Transition, perform_all
from registration.extension_points import people_recomputed, principals_changed, registrations_changed
from registration.history.outcome import NO_FIRM, History, StatusTimeline, Step, Timer
from registration.people import notices
from registration.people import person_records as loading
from registration.people.models import Association, Registration, RegistrationSpan
from registration.people.person_records import PersonRecord

CHUNK = 2000


class Replayed(NamedTuple):
    """People whose history has just been worked out and stored."""

    people: list[tuple[PersonRecord, History]]
    by: Actor
    # The associations whose past days were expected to change: by a timely U5, or by an upgrade that lists them itself.
    backdated: Collection[Association]


def lock_and_refresh(person_ids: Iterable[int]) -> dict[int, PersonRecord]:
    """Lock these people and return their records, with every deadline that has passed applied."""
    people = list(Person.objects.filter(pk__among=set(person_ids)).order_by("pk").select_for_update(no_key=True))
    person_records = loading.load(people)
    now = clock.now()
    behind = [
        person_record
        for person_record in person_records.values()
        if any(row.state in RUNNING and row.current_state != row.state for row in person_record.all(Deadline))
        or any(span.projected and span.starts_on <= now.date() for span in person_record.all(RegistrationSpan))
    ]
    if behind:
        recompute(behind, by=TIMER)
        person_records |= loading.load([person_record.person for person_record in behind])
    return person_records


def lock_and_refresh_one(person_id: int) -> PersonRecord:
    return lock_and_refresh([person_id])[person_id]


def recompute_people(person_ids: Iterable[int], *, by: Actor) -> None:
    """After a change that bears on many people, a chunk at a time."""
    ordered = sorted(set(person_ids))
    for chunk in chunks(ordered, CHUNK):
        recompute(lock_and_refresh(chunk).values(), by=by)


def catch_up(people: Sequence[Person]) -> None:
    recompute(list(loading.load(people).values()), by=TIMER)


@dataclass
class _Writes:
    new_spans: list[RegistrationSpan] = field(default_factory=list)
    changed_spans: list[RegistrationSpan] = field(default_factory=list)
    dropped_spans: list[int] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    changed: list[Registration] = field(default_factory=list)
    retitled: list[Association] = field(default_factory=list)


def recompute(
    person_records: Collection[PersonRecord],
    *,
    by: Actor,
    told: Collection[Association] = (),
    backdated: Collection[Association] = (),
) -> dict[int, History]:
    """Store spans, run transitions, set deadlines and send notices. Load the records again before using them.

    The caller is writing to the associations in `told` itself, so they get no notice from here.
    Returns each person's history, by their primary key.
    """
    today, writes = clock.today(), _Writes()
    dues: list[deadlines.Due] = []
    with foreign_keys.checked_meanwhile():
        histories = {person_record.person.pk: person_record.history() for person_record in person_records}
        for person_record in person_records:
            history = histories[person_record.person.pk]
            for registration, status_timeline in person_record.status_timelines(history):
                spans = [
                    span for span in person_record.all(RegistrationSpan) if span.registration_id == registration.pk
                ]
                # One firm must not learn who filed for another.
                actor = by if by.is_party_to(registration.parties) else TIMER
                _follow_status_timeline(registration, status_timeline, spans, today, actor, writes)
            dues += _dues(person_record, history)
            for association in person_record.all(Association):
                if (titles := person_record.title_history(association)) != association.title_history:
                    association.title_history = titles
                    writes.retitled.append(association)

    RegistrationSpan.objects.filter(pk__in=writes.dropped_spans).delete()
    bulk.update(writes.changed_spans, ["ends_on", "projected", "why", "citation"])
    bulk.insert(writes.new_spans)
    bulk.update(writes.retitled, ["title_history"])
    perform_all(writes.moves)
    stored = [row for person_record in person_records for row in person_record.all(Deadline)]
    begun = deadlines.reconcile(stored, dues, by=by if by.is_staff else TIMER)

    news: dict[Parties, list[str]] = defaultdict(list)
    for registration in writes.changed:
        news[registration.parties].append(f"{registration.category_name} {registration.state}")
    for row in begun:
        if row.rule not in notices.UNANNOUNCED:
            news[row.parties].append(f"{wording.in_sentence(row.title)}, {row.due_text}")
    for association in told:
        news.pop(association.parties, None)
    outbox.send(
        notices.update(person_record, association, histories[person_record.person.pk], news[association.parties])
        for person_record in person_records
        for association in person_record.all(Association)
        if association.parties in news
    )
    outbox.send(deadline_notices.begun(row) for row in begun if not row.firm_id)
    if person_records:
        people_recomputed.send(Replayed([(each, histories[each.person.pk]) for each in person_records], by, backdated))
    if writes.changed:
        registrations_changed.send(writes.changed)
    supervising = clock.book().categories_giving("supervise")
    if firm_ids := {r.firm_id for each in person_records for r in each.all(Registration) if r.category in supervising}:
        principals_changed.send(firm_ids)
    return histories


def _follow_status_timeline(
    registration: Registration,
    status_timeline: StatusTimeline,
    spans: list[RegistrationSpan],
    today: date,
    by: Actor,
    writes: _Writes,
) -> None:
    steps = status_timeline.steps
    pairs = enumerate(zip(spans, steps, strict=False))
    same = next(
        (n for n, (span, step) in pairs if (span.state, span.starts_on) != step[:2]), min(len(spans), len(steps))
    )
    # The first step, pending, is where a registration starts and needs no transition.
    applied = max(1, sum(not span.projected for span in spans[:same]))
    moves = []
    if undone := [span for span in spans[same:] if not span.projected]:
        moves.append(_restatement(registration, undone, steps[applied - 1], by))
    for before, step in zip(steps[applied - 1 :], steps[applied:], strict=False):
        if step.on <= today:
            way, actor = ways().get((before.state, step.state)), TIMER if step.by_timer else by
            moves.append(Move(way or Registration.reconsider, registration, actor, step.on, step.why, step.citation))
            moves[-1].arguments = {} if way else {"state": step.state.value}
    if moves:
        writes.moves += moves
        writes.changed.append(registration)

    writes.dropped_spans += [span.pk for span in spans[same:]]
    for n, step in enumerate(steps):
        values = (steps[n + 1].on if n + 1 < len(steps) else None, step.on > today, step.why, step.citation)
        if n >= same:
            span = bulk.new(
                RegistrationSpan,
                registration=registration,
                firm_id=registration.firm_id,
                person_id=registration.person_id,
                state=step.state.value,
                starts_on=step.on,
            )
            writes.new_spans.append(span)
        elif values != ((span := spans[n]).ends_on, span.projected, span.why, span.citation):
            writes.changed_spans.append(span)
        span.ends_on, span.projected, span.why, span.citation = values


def _restatement(registration: Registration, undone: list[RegistrationSpan], stands: Step, by: Actor) -> Move:
    described = wording.listed(f"{span.state} from {wording.day(span.starts_on)}" for span in undone)
    return Move(
        Registration.restate,
        registration,
        by,
        note=f"A fact was recorded late or corrected. This no longer stands: {described}.",
        citation=clock.book().cite("registration"),
        details={"undone": [{"state": span.state, "starts_on": span.starts_on.isoformat()} for span in undone]},
        arguments={"state": stands.state.value},
    )


@cache
def ways() -> dict[tuple[str, str], Transition]:
    """The declared transition between each two states."""
    declared = Registration().get_all_state_transitions()  # type: ignore[attr-defined]
    return {(each.source, each.target): getattr(Registration, each.name) for each in declared}


def _dues(person_record: PersonRecord, history: History) -> Iterator[deadlines.Due]:
    def due(timer: Timer, subject: Registration | Association | Person, association: Association) -> deadlines.Due:
        return deadlines.Due(
            timer.rule,
            timer.count,
            subject,
            person_record.person,
            association.label,
            timer.opens_on,
            association.email,
            timer.met_on,
            timer.cancelled_on,
            notified=True,
        )

    for registration, status_timeline in person_record.status_timelines(history):
        yield from (due(timer, registration, registration.association) for timer in status_timeline.timers)
    for association in person_record.all(Association):
        yield from (due(timer, association, association) for timer in history.timers.get(association.firm_id, ()))
    for timer in history.timers.get(NO_FIRM, ()):
        # They are written to at the address that the firm they left last had for them.
        left = max(person_record.all(Registration), key=lambda each: each.terminated_on or each.closed_on or date.min)
        yield due(timer, person_record.person, left.association)
