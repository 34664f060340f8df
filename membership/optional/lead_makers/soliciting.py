"""Becoming a Lead Market Maker, and applying for the classes that the exchange offers."""

from collections.abc import Sequence
from datetime import date

from dateutil.relativedelta import relativedelta

from membership.optional.lead_makers import allocating
from membership.optional.lead_makers.models import Bid, BidState, LeadMaker, Solicitation, SolicitationState
from membership.optional.market_makers import privileges, selectors
from membership.optional.market_makers.models import HELD, ClassState, OptionClass, State
from portal import clock, rulebook, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FIRM_ADMINS, TIMER, Actor
from portal.audit import trail
from portal.deadlines import owning
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist

RULE = "solicitation"


@service
def apply(firm: Firm, background: str, clearing: str, capital: str, compliance: str, *, by: Actor) -> LeadMaker:
    statement = (
        f"Background: {background}\n\nClearing: {clearing}\n\nCapital: {capital}\n\nRules and obligations: {compliance}"
    )
    return privileges.lodge(LeadMaker(firm=firm, statement=statement), by)


def require_reporting(firm: Firm) -> None:
    """The duty to report capital goes on through a suspension."""
    if not LeadMaker.objects.filter(firm=firm, state__in=HELD).exists():
        message = "Only a Lead Market Maker makes this report."
        raise Conflict.because("not_a_lead_maker", message, citation=clock.book().cite("lmm_capital_report"))


@service
def solicit(symbol: str, closes_on: date, term_months: int, qualifications: str = "", *, by: Actor) -> Solicitation:
    by.require(DECIDERS)
    privileges.take_turn()
    (option_class,), today, citation = selectors.listed([symbol], "symbol"), clock.today(), clock.book().cite(RULE)
    if not today <= closes_on <= today + relativedelta(years=1):
        raise Invalid.because("impossible_date", "Enter a date from today, within a year.", "closes_on")
    if head := option_class.related_to:
        raise Conflict.because(
            "related_class", f"{symbol} goes to whoever leads {head}.", "symbol", clock.book().cite(allocating.RELATED)
        )
    if Solicitation.objects.filter(option_class=option_class, state=SolicitationState.OPEN).exists():
        raise Conflict.because(
            "duplicate", "One is open for this class. To solicit again, cancel it first.", "symbol", citation
        )
    call = Solicitation.objects.create(
        option_class=option_class,
        opened_on=today,
        closes_on=closes_on,
        term_months=term_months,
        qualifications=qualifications,
    )
    trail.record(call, "opened", f"Opened: {call}", by=by, note=qualifications, citation=citation)
    apply_deadlines([call])
    worklist.drop_task("class_free", option_class)
    paragraphs = [
        (
            f"The exchange will allocate {symbol} ({option_class.name}) for "
            f"{wording.counted(term_months, 'month')} ({citation})."
        ),
        f"Apply by {wording.weekday(closes_on)}.",
        qualifications and f"The qualifications sought: {qualifications}",
    ]
    eligible = selectors.with_is_qualified(LeadMaker).filter(state=State.APPROVED, is_qualified=True)
    outbox.send(
        outbox.Letter(f"{call}: apply by {wording.day(closes_on)}", paragraphs, each.firm_id, path=call.path)
        for each in eligible
    )
    return call


def apply_deadlines(calls: Sequence[Solicitation]) -> None:
    book = clock.book()
    for call in calls:
        why = f"The exchange named {wording.weekday(call.closes_on)} as the last day to apply."
        count = rulebook.stated_last_day(book.rules[RULE], call.opened_on, call.closes_on, why, book.zone, reminders=())
        is_open = call.state == SolicitationState.OPEN
        owning.keep(call, [owning.due(call, RULE, count, dropped_on=None if is_open else clock.today())], by=TIMER)
        if is_open and count.passes_at <= clock.now():
            detail = "The time to apply is over. Choose among the applications, or cancel and solicit again."
            worklist.raise_task(
                RULE,
                call,
                f"Allocate {call.option_class}",
                detail,
                citation=count.period.citation,
                page=call,
                on=count.consequence_on,
            )
        else:
            worklist.drop_task(RULE, call)


@service
def bid(call: Solicitation, experience: str, capitalization: str, reasons: str = "", *, by: Actor) -> Bid:
    by.require(FIRM_ADMINS)
    privileges.take_turn()
    firm, call, citation = Firm.objects.get(pk=by.firm_id or 0), lock(call), clock.book().cite(RULE)
    allocating.require_lead_maker(firm, RULE)
    if call.state != SolicitationState.OPEN or clock.today() > call.closes_on:
        raise Conflict.because(
            "closed",
            f"It no longer takes applications. Its last day was {wording.day(call.closes_on)}.",
            citation=citation,
        )
    if Bid.objects.filter(solicitation=call, firm=firm, state=BidState.SUBMITTED).exists():
        raise Conflict.because(
            "duplicate", "The firm has applied. To change its application, withdraw it first.", citation=citation
        )
    statement = f"Experience: {experience}\n\nCapitalization: {capitalization}\n\n{reasons}".strip()
    made = Bid.objects.create(firm=firm, solicitation=call, statement=statement, applied_on=clock.today())
    trail.record(made, "submitted", f"Applied: {made}", by=by, citation=citation)
    made.tell_firm(f"Received: {made}", f"The exchange decides after {wording.day(call.closes_on)}.", rule=RULE)
    return made


@service
def withdraw(made: Bid, *, by: Actor, version: int | None = None) -> None:
    privileges.take_turn()
    perform(Bid.withdraw, [lock(made, version)], by=by)


@service
def allocate(chosen: Bid, reasons: str, *, by: Actor, version: int | None = None) -> None:
    privileges.take_turn()
    check(Bid.grant, chosen := lock(chosen, version), by)
    call, today = lock(chosen.solicitation), clock.today()
    if today <= call.closes_on:
        raise Conflict.because(
            "too_soon", f"Others may apply through {wording.day(call.closes_on)}.", citation=clock.book().cite(RULE)
        )
    allocating.require_lead_maker(chosen.firm, allocating.RULE)
    perform(Bid.grant, [chosen], by=by, note=reasons)
    perform(Solicitation.allocate, [call], by=by, note=reasons)
    allocating.begin(chosen.firm, call.option_class, today + relativedelta(months=call.term_months), reasons, by)
    _close(call, f"{call.option_class} was allocated to another firm.", by)


@service
def cancel(call: Solicitation, reason: str, *, by: Actor, version: int | None = None) -> None:
    privileges.take_turn()
    perform(Solicitation.cancel, [call := lock(call, version)], by=by, note=reason)
    _close(call, f"The solicitation was canceled. {reason}", by)


def follow_class(option_class: OptionClass, by: Actor) -> None:
    if option_class.state == ClassState.DELISTED:
        for call in Solicitation.objects.filter(option_class=option_class, state=SolicitationState.OPEN):
            cancel(call, "The class was delisted.", by=by)


def _close(call: Solicitation, why: str, by: Actor) -> None:
    others = list(Bid.objects.filter(solicitation=call, state=BidState.SUBMITTED))
    perform(Bid.close, others, by=by, note=why)
    for each in others:
        each.tell_firm(f"Not chosen: {each}", why, rule=RULE)
    apply_deadlines([call])
