from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from appeals.cases import adverse_actions
from portal import clock, wording
from portal.accounts.roles import DECIDERS, Actor
from portal.refusals import Conflict, Invalid, Problem
from portal.workflow.services import require_version, service
from portal.workflow.transitions import check, perform
from registration.history.education import calls_for_retake
from registration.people import facts, recomputing
from registration.people.person_records import PersonRecord
from registration.sanctions import adverse, announcing
from registration.sanctions.models import Kind, Sanction

_FROM_A_DISQUALIFICATION = ("appeal_filing", "disqualification_application", "u4_disqualification_amendment")


@service
def record(
    *,
    individual_crd: int,
    kind: str,
    final_on: date,
    amount: Decimal | None = None,
    ends_on: date | None = None,
    description: str = "",
    relief_on: date | None = None,
    relief_order: str = "",
    retake_excused_because: str = "",
    by: Actor,
) -> Sanction:
    by.require(DECIDERS)
    sanction = Sanction(
        kind=kind,
        final_on=final_on,
        amount=amount or None,
        ends_on=ends_on,
        description=description,
        relief_on=relief_on,
        relief_order=relief_order,
        retake_excused_because=retake_excused_because,
    )
    (recorded,) = facts.record([(individual_crd, sanction)], _check, by=by)
    if recorded is sanction and kind == Kind.DISQUALIFICATION and not relief_on:
        adverse.serve(sanction, by)
    announcing.announce(recorded, by)
    return recorded


@service
def import_all(rows: Sequence[Mapping[str, Any]], *, by: Actor) -> list[Sanction]:
    """From the exchange's earlier records, with the fields of `record`. Nobody is served, so no time to appeal runs."""
    by.require(DECIDERS)
    terms = [{name: value for name, value in row.items() if value} for row in rows]
    return facts.record([(t.pop("individual_crd"), Sanction(**t, is_imported=True)) for t in terms], _check_past, by=by)


def _check_past(sanction: Sanction, person_record: PersonRecord, by: Actor) -> None:
    _check(sanction, person_record, by)
    if sanction.kind != Kind.DISQUALIFICATION or sanction.relief_on:
        return
    for key in filter(clock.book().periods.__contains__, _FROM_A_DISQUALIFICATION):
        if (count := person_record.calculator(key, sanction.final_on)).due_on >= clock.today():
            message = (
                f"Their time to appeal or answer runs through {wording.day(count.due_on)}. "
                "Record this one on the person's page, so that they and their firms get notice."
            )
            raise Conflict.because("too_recent", message, "final_on", count.period.citation)


@service
def set_aside(sanction: Sanction, reason: str, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    actions = adverse.locked_actions(sanction)
    facts.correct(sanction, reason, by=by, version=version)
    announcing.announce(sanction, by)
    for action in actions:
        adverse_actions.end(action, "The finding was recorded in error.", clock.today(), by)


@service
def relieve(sanction: Sanction, relief_on: date, relief_order: str, *, by: Actor, version: int | None = None) -> None:
    """Record the SEC order that lets a disqualified person work, from its date."""
    actions = adverse.locked_actions(sanction)
    person_record, sanction = _lock(sanction, by, version)
    check(Sanction.relieve, sanction, by)
    if problems := list(_relief_faults(sanction.final_on, relief_on, relief_order)):
        raise Invalid(*problems)
    perform(
        Sanction.relieve, [sanction], by=by, effective=relief_on, note=relief_order, on=relief_on, order=relief_order
    )
    recomputing.recompute([person_record], by=by)
    announcing.announce(sanction, by)
    for action in actions:
        adverse_actions.end(action, f"The SEC has given relief: {relief_order}", relief_on, by)


@service
def excuse_retake(sanction: Sanction, reason: str, *, by: Actor, version: int | None = None) -> None:
    """Determine that no retake follows. The earlier cycle and base date then stand."""
    person_record, sanction = _lock(sanction, by, version)
    if not needs_retake(sanction):
        raise Conflict.because(
            "wrong_state", "No retake follows from this as it is.", citation=clock.book().cite("ce_retake")
        )
    perform(Sanction.excuse_retake, [sanction], by=by, note=reason, reason=reason)
    recomputing.recompute([person_record], by=by)


def needs_retake(sanction: Sanction) -> bool:
    rules = clock.book().education
    return rules is not None and calls_for_retake(sanction.penalty, rules)


def _lock(sanction: Sanction, by: Actor, version: int | None) -> tuple[PersonRecord, Sanction]:
    by.require(DECIDERS)
    person_record = recomputing.lock_and_refresh_one(sanction.person_id)
    require_version(current := person_record.find(sanction), version)
    return person_record, current


def _check(sanction: Sanction, person_record: PersonRecord, by: Actor) -> None:
    facts.require_lived(sanction.final_on, person_record, "final_on")
    problems = []
    for name, kind, is_required in (
        ("amount", Kind.FINE, True),
        ("ends_on", Kind.SUSPENSION, True),
        ("relief_on", Kind.DISQUALIFICATION, False),
        ("relief_order", Kind.DISQUALIFICATION, False),
    ):
        if getattr(sanction, name) and sanction.kind != kind:
            problems.append(
                Problem("not_applicable", f"This goes only with a {wording.in_sentence(kind.label)}.", name)
            )
        elif not getattr(sanction, name) and sanction.kind == kind and is_required:
            problems.append(Problem("required", f"A {wording.in_sentence(kind.label)} needs this.", name))
    if sanction.ends_on and sanction.ends_on < sanction.final_on:
        problems.append(Problem("impossible_date", "The suspension cannot end before it begins.", "ends_on"))
    if sanction.kind == Kind.DISQUALIFICATION and (sanction.relief_on or sanction.relief_order):
        problems += _relief_faults(sanction.final_on, sanction.relief_on, sanction.relief_order)
    if problems:
        raise Invalid(*problems)


def _relief_faults(since: date, on: date | None, order: str) -> Iterator[Problem]:
    if not (on and since <= on <= clock.today()):
        yield Problem("impossible_date", "Enter a date from the disqualification through today.", "relief_on")
    if not order:
        yield Problem("required", "Name the SEC's order.", "relief_order", clock.book().cite("disqualification"))
