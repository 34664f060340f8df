"""Options classes, and applications to make markets in them."""

from collections.abc import Sequence

from django.db.models import F

from membership.extension_points import option_class_changed
from membership.optional.market_makers import privileges, selectors
from membership.optional.market_makers.models import (
    LIVE,
    Appointment,
    ClassState,
    MarketMaker,
    OptionClass,
    Privilege,
    State,
)
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FIRM_ADMINS, Actor
from portal.audit import trail
from portal.db import bulk
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform


@service
def list_class(symbol: str, name: str, is_fund: bool = False, related_to: str = "", *, by: Actor) -> OptionClass:
    by.require(DECIDERS)
    privileges.take_turn()
    if OptionClass.objects.filter(symbol=symbol, state=ClassState.ACTIVE).exists():
        raise Conflict.because("duplicate", f"{symbol} is listed already.", "symbol")
    head = selectors.listed([related_to], "related_to")[0] if related_to else None
    if head and is_fund:
        citation = clock.book().cite("related_securities") if "related_securities" in clock.book().rules else ""
        raise Invalid.because("invalid", "An exchange-traded fund is never a related security.", "related_to", citation)
    listed = OptionClass.objects.create(
        symbol=symbol,
        name=name,
        is_fund=is_fund,
        related_to=head and (head.related_to or head),
        listed_on=clock.today(),
    )
    trail.record(listed, "listed", f"{listed} listed", by=by, citation=clock.book().cite("appointments"))
    option_class_changed.send(listed, by)
    return listed


@service
def delist(option_class: OptionClass, reason: str, *, by: Actor, version: int | None = None) -> None:
    """Classes that followed it stand alone from now on, as after a change of name."""
    privileges.take_turn()
    perform(OptionClass.delist, [option_class := lock(option_class, version)], by=by, note=reason)
    option_class.related.update(related_to=None, version=F("version") + 1)
    appointments = list(Appointment.objects.filter(option_class=option_class, state__in=LIVE).select_related())
    privileges.end(appointments, clock.today(), f"{option_class} was delisted.", by)
    for each in appointments:
        each.tell_firm(f"Ended: {each}", each.reasons, reason, rule=each.rule)
    option_class_changed.send(option_class, by)


@service
def apply(firm: Firm, ability: str, capital: str, *, by: Actor) -> MarketMaker:
    return privileges.lodge(MarketMaker(firm=firm, statement=f"Ability: {ability}\n\nCapital: {capital}"), by)


def _new_appointments(firm: Firm, symbols: Sequence[str], statement: str, by: Actor) -> list[Appointment]:
    """For those of these classes in which the firm has none."""
    privileges.take_turn()
    privileges.require_market_maker(firm, Appointment.rule)
    held = set(Appointment.objects.filter(firm=firm, state__in=LIVE).values_list("option_class_id", flat=True))
    new = [
        Appointment(firm=firm, option_class=each, statement=statement, applied_on=clock.today())
        for each in selectors.listed(symbols, "classes")
        if each.pk not in held
    ]
    bulk.insert(new)
    citation = clock.book().cite(Appointment.rule)
    trail.write([trail.event(each, "submitted", f"Proposed: {each}", by=by, citation=citation) for each in new])
    return new


@service
def request_appointments(firm: Firm, classes: Sequence[str], statement: str, *, by: Actor) -> list[Appointment]:
    by.require(FIRM_ADMINS, firm.parties)
    if not (new := _new_appointments(firm, classes, statement, by)):
        raise Conflict.because("duplicate", "The firm is appointed in, or has asked for, each of these.", "classes")
    return new


@service
def appoint(firm: Firm, classes: Sequence[str], note: str = "", *, by: Actor) -> list[Appointment]:
    """Approve the firm's requests for these classes, and appoint it in any that it did not ask for."""
    by.require(DECIDERS)
    _new_appointments(firm, classes, "Made by the exchange.", by)
    waiting = list(
        Appointment.objects.filter(firm=firm, state=State.SUBMITTED, option_class__symbol__in=classes).select_related()
    )
    if not waiting:
        raise Conflict.because("duplicate", "The firm is appointed in each of these.", "classes")
    privileges.move(Privilege.approve, waiting, by, note, reasons=note)
    symbols = wording.listed(each.symbol for each in waiting)
    waiting[0].tell_firm(
        f"Appointed in {len(waiting):,} options class{'es' * (len(waiting) > 1)}",
        f"From today: {symbols}.",
        note,
        rule=Appointment.rule,
    )
    return waiting
