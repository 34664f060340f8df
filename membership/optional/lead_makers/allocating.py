"""Who leads a class: beginning an allocation, transferring it and ending it. Related classes go along."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.db.models import Q
from django.urls import reverse

from membership.optional.lead_makers.models import Allocation, AllocationState, LeadMaker
from membership.optional.market_makers import privileges
from membership.optional.market_makers.models import ClassState, MarketMaker, OptionClass, Privilege, State
from membership.standing.models import ADMITTED, Membership
from portal import clock, rulebook, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, TIMER, Actor
from portal.audit import trail
from portal.deadlines import owning
from portal.deadlines.calculator import DeadlineCalculator
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import Transition, check, perform
from portal.worklist import services as worklist

RULE, RELATED, WITHDRAWAL = "allocation", "related_securities", "lmm_withdrawal"


def require_lead_maker(firm: Firm, rule: str = "lead_makers") -> None:
    privileges.require_market_maker(firm, rule)
    if not LeadMaker.objects.filter(firm=firm, state=State.APPROVED).exists():
        message = f"{firm} must first be approved as a Lead Market Maker, and not be suspended as one."
        raise Conflict.because("not_a_lead_maker", message, citation=clock.book().cite(rule))


def held(*conditions: Q, **lookups: object) -> list[Allocation]:
    """The allocations in force, locked, after those whose time is up have been ended."""
    rows = Allocation.objects.filter(*conditions, state=AllocationState.ACTIVE, **lookups)
    found = list(rows.order_by("pk").select_for_update(no_key=True))
    apply_deadlines([each for each in found if each.ends_on <= clock.today()])
    return [each for each in found if each.state == AllocationState.ACTIVE]


def family(head: OptionClass) -> list[Allocation]:
    return held(Q(option_class=head) | Q(option_class__related_to=head))


def begin(firm: Firm, head: OptionClass, term_ends_on: date, note: str, by: Actor) -> None:
    if taken := family(head):
        message = f"A class has only one Lead Market Maker: {taken[0]}, until {wording.day(taken[0].ends_on)}."
        raise Conflict.because("allocated", message, citation=clock.book().cite("lead_makers"))
    _store(_with_related(head, firm=firm, term_ends_on=term_ends_on), note, by)
    worklist.drop_task("class_free", head)


def _with_related(head: OptionClass, **terms: object) -> list[Allocation]:
    classes = [head, *head.related.filter(state=ClassState.ACTIVE).order_by("symbol")]
    return [Allocation(option_class=each, **terms) for each in classes]


def restore(old: Allocation, on: date, by: Actor) -> None:
    """Allocate the class again for the rest of the term. The old record keeps the days that it ran."""
    terms = {"firm": old.firm, "term_ends_on": old.term_ends_on, "withdraws_on": old.withdraws_on}
    if not old.withdraws_on:
        worklist.drop_task("class_free", old.option_class)
    _store(_with_related(old.option_class, **terms), "It is restored by a reversal.", by, on)


def _store(new: list[Allocation], note: str, by: Actor, on: date | None = None) -> None:
    book, since = clock.book(), on or clock.today()
    for each in new:
        each.starts_on = since
        each.save()
        citation = book.cite(RELATED if each.option_class.related_to_id else RULE)
        trail.record(each, "allocated", str(each), by=by, effective=since, note=note, citation=citation)
    apply_deadlines(new)
    news = f"{wording.listed(each.symbol for each in new)} allocated to {new[0].firm}"
    term = f"from {wording.day(since)} until {wording.day(new[0].ends_on)}"
    _tell_members(news, f"{news} as Lead Market Maker, {term} ({book.cite(RULE)}).")


def _tell_members(subject: str, paragraph: str) -> None:
    members = Membership.objects.filter(state__in=ADMITTED).values_list("firm_id", flat=True)
    outbox.send(
        outbox.Letter(f"Notice to members: {subject}", [paragraph], pk, path=reverse("option-classes"))
        for pk in members
    )


def follow_class(option_class: OptionClass, by: Actor) -> None:
    if option_class.state == ClassState.DELISTED:
        end(held(option_class=option_class), clock.today(), "The class was delisted.", by)
        worklist.drop_task("class_free", option_class)
    elif option_class.related_to_id and (heads := held(option_class=option_class.related_to_id)):
        terms = {"firm": heads[0].firm, "term_ends_on": heads[0].term_ends_on, "withdraws_on": heads[0].withdraws_on}
        _store([Allocation(option_class=option_class, **terms)], f"It follows {heads[0].option_class}.", by)


def follow_endings(ended: list[Privilege], on: date, by: Actor) -> None:
    if firm_ids := [each.firm_id for each in ended if isinstance(each, LeadMaker)]:
        end(held(firm__in=firm_ids), on, "The firm is no longer a Lead Market Maker.", by)


def require_notice_first(record: Privilege) -> None:
    if isinstance(record, MarketMaker | LeadMaker) and (led := held(firm=record.firm_id)):
        message = (
            f"The firm leads {wording.listed(each.symbol for each in led[:10])}. "
            "Withdraw from each class first, with notice."
        )
        raise Conflict.because("holds_allocations", message, citation=clock.book().cite(WITHDRAWAL))


def apply_deadlines(allocations: Sequence[Allocation]) -> None:
    book = clock.book()
    for each in allocations:
        planned = min(each.term_ends_on, each.withdraws_on or date.max)
        why = "Its term is over." if planned == each.term_ends_on else "The firm withdrew, with notice."
        if each.state == AllocationState.ACTIVE and planned <= clock.today():
            end([each], planned, why, TIMER)
            continue
        explanation = f"{wording.weekday(planned)} is the first day without the allocation."
        count = rulebook.stated(book.rules[RULE], each.starts_on, planned, explanation, book.zone)
        owning.keep(each, [owning.due(each, RULE, count, dropped_on=each.ended_on)], by=TIMER)


def end(allocations: Iterable[Allocation], on: date, why: str, by: Actor, is_passed_on: bool = False) -> None:
    for each in allocations:
        perform(Allocation.end, [each], by=by, effective=on, note=why, on=on, why=why)
        apply_deadlines([each])
        each.tell_firm(f"Ended on {wording.day(on)}: {each}", why, rule=RULE)
        listed = each.option_class
        if listed.state == ClassState.ACTIVE and not (is_passed_on or listed.related_to_id):
            title, citation = f"{listed} has no Lead Market Maker", clock.book().cite("solicitation")
            worklist.raise_task(
                "class_free",
                listed,
                title,
                f"{why} Solicit applications for it.",
                citation=citation,
                page=listed,
                on=on,
            )


def _lock_for(allocation: Allocation, transition: Transition, by: Actor, version: int | None) -> Allocation:
    privileges.take_turn()
    held(pk=allocation.pk)
    check(transition, allocation := lock(allocation, version), by)
    if head := allocation.option_class.related_to:
        message = f"{allocation.option_class} follows {head}. Do this for that class, and it goes along."
        raise Conflict.because("related_class", message, citation=clock.book().cite(RELATED))
    return allocation


@service
def give_notice(allocation: Allocation, effective_on: date, *, by: Actor, version: int | None = None) -> None:
    allocation = _lock_for(allocation, Allocation.give_notice, by, version)
    if effective_on < (count := DeadlineCalculator()(WITHDRAWAL, clock.today())).due_on:
        raise Conflict.because(
            "short_notice", f"That is too soon. {count.explanation}", "effective_on", count.period.citation
        )
    if effective_on >= allocation.term_ends_on:
        raise Invalid.because(
            "impossible_date", f"The term ends by itself on {wording.day(allocation.term_ends_on)}.", "effective_on"
        )
    leaving = family(allocation.option_class)
    perform(Allocation.give_notice, leaving, by=by, note=f"From {wording.day(effective_on)}.", on=effective_on)
    apply_deadlines(leaving)
    news = f"{allocation.firm} withdraws from {allocation.option_class} on {wording.day(effective_on)}"
    allocation.tell_firm(news, "The exchange has the notice. Related classes go along.", rule=WITHDRAWAL)
    worklist.drop_task("class_free", allocation.option_class)
    worklist.raise_task(
        "class_free",
        allocation.option_class,
        news,
        "Solicit applications for the class.",
        citation=count.period.citation,
        page=allocation.option_class,
        is_urgent=True,
    )


@service
def ask_transfer(allocation: Allocation, to_crd: int, reason: str, *, by: Actor, version: int | None = None) -> None:
    allocation = _lock_for(allocation, Allocation.ask_transfer, by, version)
    lead = LeadMaker.objects.filter(firm__crd=to_crd, state=State.APPROVED).exclude(firm=allocation.firm_id).first()
    if not lead:
        message = "A class can be transferred only to another firm that is an approved Lead Market Maker."
        raise Conflict.because("not_a_lead_maker", message, "to_crd", clock.book().cite(RULE))
    request = f"To {lead.firm} (CRD {to_crd}). {reason}"
    perform(Allocation.ask_transfer, [allocation], by=by, note=request, to=lead.firm, request=request)
    paragraph = (
        f"{allocation.firm} asks that {allocation.option_class} pass to your firm. "
        "If you do not agree, tell the exchange at once."
    )
    outbox.send(
        [outbox.Letter(f"A transfer of {allocation.option_class} to you is proposed", [paragraph], lead.firm_id)]
    )


@service
def decide_transfer(
    is_approved: bool, allocation: Allocation, reasons: str, *, by: Actor, version: int | None = None
) -> None:
    by.require(DECIDERS)
    allocation = _lock_for(allocation, Allocation.refuse_transfer, by, version)
    if is_approved and (firm := allocation.transfer_to):
        require_lead_maker(firm, RULE)
        end(family(allocation.option_class), clock.today(), f"Transferred to {firm}. {reasons}", by, is_passed_on=True)
        begin(firm, allocation.option_class, allocation.term_ends_on, f"Transferred from {allocation.firm}.", by)
    else:
        perform(Allocation.refuse_transfer, [allocation], by=by, note=reasons)
        allocation.tell_firm(
            f"The transfer of {allocation.option_class} is refused", f"The reasons: {reasons}", rule=RULE
        )
