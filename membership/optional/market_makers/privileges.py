"""Deciding, suspending and ending what a participant holds as a Market Maker or a Lead Market Maker.

One lock guards all of market making, since an allocation is a matter between firms and little happens in a day.
It is taken after any adverse action's and any membership's.
"""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction
from appeals.actions.selectors import against
from appeals.cases import adverse_actions
from appeals.cases import recomputing as action_recomputing
from membership.extension_points import check_withdrawal, privileges_ended, privileges_restored
from membership.optional.market_makers import restoring
from membership.optional.market_makers.models import (
    HELD,
    LIVE,
    Appointment,
    ClassState,
    MarketMaker,
    Privilege,
    State,
    kinds,
)
from membership.standing import guards
from membership.standing.models import Membership
from membership.standing.reopening import MEMBERSHIP_ENDED
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import CRO, FIRM_ADMINS, Actor
from portal.audit import trail
from portal.db import locks
from portal.db.locks import Lock
from portal.refusals import Conflict
from portal.workflow.services import lock, service
from portal.workflow.transitions import Move, Transition, check, perform_all

Some = TypeVar("Some", bound=Privilege)


def take_turn() -> None:
    locks.hold(Lock.MARKET_MAKING)


def move(transition: Transition, records: Iterable[Privilege], by: Actor, note: str = "", **arguments: object) -> None:
    cite = clock.book().cite
    perform_all(
        [Move(transition, each, by, note=note, citation=cite(each.rule), arguments=arguments) for each in records]
    )


def require_market_maker(firm: Firm, rule: str) -> None:
    guards.require_good_standing(firm, rule)
    if not MarketMaker.objects.filter(firm=firm, state=State.APPROVED).exists():
        message = f"{firm} must first be approved as a Market Maker, and not be suspended as one."
        raise Conflict.because("not_a_market_maker", message, citation=clock.book().cite(rule))


def _require_qualified(record: Privilege) -> None:
    require = guards.require_good_standing if isinstance(record, MarketMaker) else require_market_maker
    require(record.firm, record.rule)


def lodge(record: Some, by: Actor) -> Some:
    """A firm's application for what it can hold only once."""
    by.require(FIRM_ADMINS, record.parties)
    take_turn()
    _require_qualified(record)
    citation = clock.book().cite(record.rule)
    if type(record)._default_manager.filter(firm=record.firm_id, state__in=LIVE).exists():
        raise Conflict.because("duplicate", "The firm holds this, or has applied for it.", citation=citation)
    record.applied_on = clock.today()
    record.save()
    trail.record(record, "submitted", f"Applied for: {record}", by=by, citation=citation)
    record.tell_firm(f"Received: {record}", record.next_step, rule=record.rule)
    return record


def _lock_for(record: Some, transition: Transition, by: Actor, version: int | None) -> Some:
    take_turn()
    check(transition, record := lock(record, version), by)
    return record


@service
def approve(record: Privilege, note: str = "", *, by: Actor, version: int | None = None) -> None:
    _require_qualified(record := _lock_for(record, Privilege.approve, by, version))
    move(Privilege.approve, [record], by, note, reasons=note)
    record.tell_firm(f"Approved: {record}", "It takes effect today.", note, rule=record.rule)


@service
def deny(record: Privilege, grounds: str, *, by: Actor, version: int | None = None) -> None:
    move(Privilege.deny, [record := _lock_for(record, Privilege.deny, by, version)], by, grounds, reasons=grounds)
    adverse_actions.take(DENIAL, record, title=f"Denied: {record}", grounds=grounds, by=by)


@service
def suspend(record: Privilege, grounds: str, *, by: Actor, version: int | None = None) -> None:
    by.require(CRO)
    take_turn()
    if (record := lock(record, version)).state != State.SUSPENDED:
        check(Privilege.suspend, record, by)
    # One on other grounds is a separate action, which outlasts the lifting or the reversal of the first.
    if any(each.is_effective_on(clock.today()) and each.grounds == grounds for each in liftable(record)):
        message = "It is suspended already on these grounds."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite(record.rule))
    adverse_actions.take(SUSPENSION, record, title=f"Suspended: {record}", grounds=grounds, by=by)


def liftable(record: Privilege) -> list[AdverseAction]:
    """Its suspensions that have not ended, stayed ones included."""
    return [each for each in against(record).filter(kind=SUSPENSION.key) if not each.has_ended]


@service
def lift(
    record: Privilege, grounds: str, action: AdverseAction | None = None, *, by: Actor, version: int | None = None
) -> None:
    """Lift one suspension, or with no `action` all of them."""
    by.require(CRO)
    for each in against(record).filter(kind=SUSPENSION.key):
        action_recomputing.lock_and_refresh(each)
    take_turn()
    if not (chosen := [each for each in liftable(lock(record, version)) if action in (None, each)]):
        message = "There is no suspension to lift."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite("lifting"))
    for each in chosen:
        adverse_actions.end(each, grounds, clock.today(), by)


@service
def terminate(record: Privilege, grounds: str, *, by: Actor, version: int | None = None) -> None:
    move(
        Privilege.terminate,
        [record := _lock_for(record, Privilege.terminate, by, version)],
        by,
        grounds,
        reasons=grounds,
    )
    _follow_ending([record], clock.today(), by)
    adverse_actions.take(TERMINATION, record, title=f"Terminated: {record}", grounds=grounds, by=by)


@service
def withdraw(record: Privilege, *, by: Actor, version: int | None = None) -> None:
    record = _lock_for(record, Privilege.withdraw, by, version)
    check_withdrawal.send(record)
    move(Privilege.withdraw, [record], by)
    _follow_ending([record], clock.today(), by)


def end(records: Iterable[Privilege], on: date, why: str, by: Actor, with_registration: bool = False) -> None:
    ending = list(records)
    move(Privilege.lose_footing, ending, by, why, on=on, reasons=why, with_registration=with_registration)
    _follow_ending(ending, on, by)


def _follow_ending(ended: list[Privilege], on: date, by: Actor) -> None:
    for registration in (each for each in ended if isinstance(each, MarketMaker)):
        for model in kinds():
            resting = model._default_manager.filter(firm=registration.firm_id, state__in=LIVE).select_related()
            end(resting, on, "The registration as Market Maker has ended.", by, with_registration=True)
    if ended:
        privileges_ended.send(ended, on, by)


def end_all(membership: Membership, on: date, by: Actor) -> None:
    if (live := MarketMaker.objects.filter(firm=membership.firm_id, state__in=LIVE)).exists():
        take_turn()
        end(live, on, MEMBERSHIP_ENDED, by)


def _subject_of(action: AdverseAction) -> Privilege:
    take_turn()
    model = next(model for model in kinds() if trail.type_of(model) == action.subject_type)
    return lock(model._default_manager.get(pk=action.subject_id))


def _follow_suspension(action: AdverseAction, by: Actor) -> None:
    _follow_suspensions(_subject_of(action), by)


def _follow_suspensions(record: Privilege, by: Actor) -> None:
    is_suspended = any(each.is_effective_on(clock.today()) for each in against(record).filter(kind=SUSPENSION.key))
    if record.state in HELD and is_suspended != (record.state == State.SUSPENDED):
        move(Privilege.suspend if is_suspended else Privilege.resume, [record], by)


def restore_all(membership: Membership, ended_on: date, on: date, by: Actor) -> None:
    if MarketMaker.objects.filter(firm=membership.firm_id).exists():
        take_turn()
        if restored := _restore_due(restoring.Holdings(membership.firm_id), on, by):
            restored[0].tell_firm("Market making is restored", _listed(restored), rule=MarketMaker.rule)


def _restore_due(holdings: restoring.Holdings, on: date, by: Actor) -> list[Privilege]:
    if not Membership.objects.get(firm=holdings.firm_id).is_admitted:
        return []
    restored = []
    for holding in holdings.records:
        if not (due := holdings.returning(holding)):
            continue
        record, since = due[0], max(on, due[1])
        if refiled := holdings.live(holding, [State.SUBMITTED]):
            why = "No longer needed: a reversal has given the firm what it applied for."
            move(Privilege.close, [refiled], by, why, reasons=why)
        way, arguments = (Privilege.restore, {"on": since}) if holdings.is_won(record) else (Privilege.reopen, {})
        perform_all([Move(way, record, by, since, citation=clock.book().cite(record.rule), arguments=arguments)])
        _follow_suspensions(record, by)
        restored.append(record)
    privileges_restored.send(holdings, on, by)
    return restored


def _listed(restored: list[Privilege]) -> str:
    names = [f"{each} ({each.state_label.lower()})" for each in restored[:10]]
    more = [f"{len(restored) - 10:,} more"] if len(restored) > 10 else []
    return f"Restored: {wording.listed([*names, *more])}."


def _restore(action: AdverseAction, on: date, by: Actor) -> str:
    record = _subject_of(action)
    holdings = restoring.Holdings(record.firm_id)
    restored = _restore_due(holdings, on, by)
    if holdings.live(restoring.holding_of(record), HELD):
        return _listed(restored) if restored else "The firm holds it already."
    if isinstance(record, Appointment) and record.option_class.state != ClassState.ACTIVE:
        return "Nothing is restored: the class is no longer listed."
    return (
        "Nothing is restored now: it, the Market Maker registration or the membership has also been ended in "
        "another way. If that was an action of the exchange, it returns when that action is reversed too."
    )


DENIAL = Kind(restoring.DENIAL, "Denial of market making", "market_makers", undo=_restore)
SUSPENSION = Kind(
    "market_making_suspension",
    "Suspension from market making",
    "market_maker_standing",
    is_summary=True,
    follow=_follow_suspension,
)
TERMINATION = Kind(restoring.TERMINATION, "Termination of market making", "market_maker_standing", undo=_restore)
