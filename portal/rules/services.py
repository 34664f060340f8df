"""Switching the rulebook. A preview is the switch itself, in a transaction that is rolled back."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from django.conf import settings
from django.db import transaction

from portal import clock, discovery, rulebook, wording
from portal.accounts.models import Firm
from portal.accounts.roles import OPERATOR, Actor
from portal.audit import trail
from portal.db import locks
from portal.db.locks import Lock
from portal.deadlines import closures
from portal.deadlines.models import RUNNING, Deadline, State
from portal.deadlines.sweep import sweep
from portal.extension_points import list_statuses, rulebook_switched, switch_obstacles
from portal.notices import outbox
from portal.refusals import Conflict, Problem
from portal.rulebook import Rulebook, describing
from portal.switching import additions, adopted
from portal.switching.statuses import Status
from portal.workflow.services import service

# A new one of these bears on no record until something else names it.
UNUSED_WHEN_NEW = re.compile(r"(categories|exams)\.[^.]+")


class Seen(NamedTuple):
    what: str
    due: str
    has_begun: bool
    rule: str
    length: tuple[object, ...]


@dataclass
class Effect:
    old: Rulebook
    new: Rulebook
    entries: list[str]
    lost: list[str] = field(default_factory=list)
    gained: list[str] = field(default_factory=list)
    moved: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)

    @property
    def lists(self) -> dict[str, list[str]]:
        return {
            "Entries that differ": self.entries,
            "Statuses lost": self.lost,
            "Statuses gained": self.gained,
            "Deadlines that move": self.moved,
            "Deadlines that keep the rule they began under": self.kept,
            "New deadlines": self.added,
            "Deadlines that no longer arise": self.dropped,
        }


@service
def preview(name: str, *, keep_registrations: bool = False, by: Actor) -> Effect:
    with transaction.atomic():
        effect = _switch(name, keep_registrations, "", by)
        transaction.set_rollback(True)
    return effect


@service
def switch(name: str, reason: str, *, keep_registrations: bool = False, by: Actor) -> Effect:
    """From the start of today. The days before keep the book that they were under."""
    locks.hold(Lock.CALENDAR)
    return _switch(name, keep_registrations, reason, by)


@service
def adopt_additions() -> None:
    """For the start of a process: store what a release has added to the book in force, as part of that book."""
    book = clock.book()
    if not (rows := adopted.adoptions()) or rows[-1].digest == adopted.digest_of(book):
        return
    locks.hold(Lock.CALENDAR)
    last = adopted.adoptions()[-1]  # another process may have been first
    if last.digest == adopted.digest_of(book) or (added := additions.since(last, settings.RULEBOOK)) is None:
        return
    adoption = adopted.adopt(book, last.since, last.keeps_registrations)
    if added:
        summary = f"An upgrade added {wording.counted(len(added), 'item')} to the rulebook {book.name}"
        trail.record(
            adoption, "extended", summary, by=OPERATOR, note=", ".join(added), details={"digest": adoption.digest}
        )
    if not all(map(UNUSED_WHEN_NEW.fullmatch, added)):
        _recompute("An upgrade added to the rulebook.", OPERATOR)


def _switch(name: str, keep_registrations: bool, reason: str, by: Actor) -> Effect:
    discovery.modules("switching")
    new, today = rulebook.load(name), clock.today()
    old = adopted.book_of((adopted.adoptions() or [adopted.adopt(clock.book(), since=None)])[-1])
    if adopted.digest_of(new) == adopted.adoptions()[-1].digest:
        raise Conflict.because("no_change", f"The data is kept under these rules already, as {old.name}.")
    hindrances = [each for obstacles in switch_obstacles.send(new) for each in obstacles]
    if new.zone.key != old.zone.key:
        hindrances.append(f"The zone cannot change from {old.zone.key}: every date on record is a date there.")
    if hindrances:
        raise Conflict(*(Problem("in_use", each) for each in hindrances))

    effect = Effect(old, new, describing.differences(old, new, today))
    statuses, deadlines = _statuses(old), _deadlines()
    with _under(name):
        adoption = adopted.adopt(new, today, keep_registrations)
        _apply(f"The rulebook changed to {new.title}.", by)
        _compare_statuses(effect, statuses, _statuses(new))
        _compare_deadlines(effect, deadlines, _deadlines())
        sizes = {title: len(lines) for title, lines in effect.lists.items()}
        details = {
            "from": old.name,
            "to": new.name,
            "digest": adoption.digest,
            "keeps_registrations": keep_registrations,
        }
        summary = f"Rulebook switched from {old.name} to {new.name}"
        trail.record(adoption, "switched", summary, by=by, note=reason, details=details | {"effect": sizes})
        paragraphs = [
            f"From {wording.day(today)} the exchange applies: {new.title}.",
            "A deadline that has begun keeps its rule. You are told separately of each registration that changes.",
        ]
        firms = Firm.on_record().values_list("pk", flat=True)
        outbox.send(
            outbox.Letter("The exchange's rulebook has changed", paragraphs, pk, path="/rulebook/") for pk in firms
        )
    return effect


@contextmanager
def _under(name: str) -> Iterator[None]:
    before, settings.RULEBOOK = settings.RULEBOOK, name
    try:
        yield
    finally:
        settings.RULEBOOK = before


def _recompute(note: str, by: Actor) -> None:
    discovery.modules("switching")
    closures.recount(Deadline.ahead().filter(terms__unit="business_days"), note, by, only_if_moved=True)
    rulebook_switched.send(by)
    # The sweep has every other owner of a deadline work its record out again.
    Deadline.objects.filter(state__in=RUNNING).exclude(owner_type="person").update(wake_at=clock.now())


def _apply(note: str, by: Actor) -> None:
    _recompute(note, by)
    if sweep(thorough=True).failed:
        failed = Deadline.objects.filter(state__in=RUNNING).exclude(failure="")[:10]
        raise Conflict(*(Problem("failed", f"{each} could not be applied: {each.failure}") for each in failed))


def _statuses(book: Rulebook) -> dict[tuple[object, ...], Status]:
    return {(*each.key, each.what): each for survey in list_statuses.send(book) for each in survey}


def _compare_statuses(
    effect: Effect, before: dict[tuple[object, ...], Status], after: dict[tuple[object, ...], Status]
) -> None:
    effect.lost = sorted(f"{each.who}: {each.what}" for key, each in before.items() if key not in after)
    effect.gained = sorted(f"{each.who}: {each.what}" for key, each in after.items() if key not in before)


def _deadlines() -> dict[int, Seen]:
    running = Deadline.objects.filter(Deadline.in_state(State.OPEN) | Deadline.in_state(State.UPCOMING))
    return {
        row.pk: Seen(
            str(row), row.due_text, row.current_state == State.OPEN, row.rule, (row.terms["length"], row.terms["unit"])
        )
        for row in running.order_by("due_on", "pk").iterator()
    }


def _compare_deadlines(effect: Effect, before: dict[int, Seen], after: dict[int, Seen]) -> None:
    for pk, was in before.items():
        now, period = after.get(pk), effect.new.periods.get(was.rule)
        if not now:
            effect.dropped.append(f"{was.what}, {was.due}")
        elif now.due != was.due:
            effect.moved.append(f"{was.what}, from {was.due} to {now.due}")
        elif was.has_begun and period:
            version = period.in_force(clock.today())
            if (version.length, version.unit) != was.length:
                effect.kept.append(f"{was.what}, still {was.due}")
    effect.added = [f"{each.what}, {each.due}" for pk, each in after.items() if pk not in before]
