"""The fee schedule, and charging from it. Nothing is charged until the exchange sets a fee."""

import collections
from collections.abc import Mapping, Sequence
from datetime import UTC, date, timedelta
from decimal import Decimal

from django.urls import reverse

from membership.dues import services
from membership.dues.models import MONTHS_IN, Fee, Invoice, Occasion
from membership.standing.models import ADMITTED, Membership, Standing
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import SETTERS, TIMER, Actor
from portal.audit import trail
from portal.db import bulk
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from registration.filings.models import Filing
from registration.people.models import Registration


def in_effect() -> dict[str, Fee]:
    fees = Fee.objects.filter(effective_at__lte=clock.now()).order_by("effective_at", "pk")
    return {name: fee for name, fee in {each.name: each for each in fees}.items() if fee.amount}


def schedule() -> list[Fee]:
    """What is charged now, and the changes that have been announced."""
    return [*in_effect().values(), *Fee.objects.filter(effective_at__gt=clock.now()).order_by("effective_at")]


@service
def set_fee(occasion: str, amount: Decimal, name: str = "", effective_on: date | None = None, *, by: Actor) -> Fee:
    """With no day, it applies as soon as the notice allows. An amount of zero ends the fee."""
    by.require(SETTERS)
    rules = clock.book().dues
    if occasion not in MONTHS_IN and (occasion == Occasion.OTHER) != bool(name):
        raise Invalid.because(
            "invalid", "Enter a name for a recurring fee or one that staff bill, and no other.", "name"
        )
    if name in Occasion.labels and name != Occasion(occasion).label:
        raise Invalid.because("invalid", "Another fee has this name, and would be replaced. Choose another.", "name")
    soonest = clock.now().astimezone(UTC) + timedelta(hours=rules.fee_notice_hours)
    effective_at = clock.start_of(effective_on) if effective_on else soonest
    if effective_at < soonest:
        message = (
            f"A change needs {rules.fee_notice_hours} hours' notice, so not before "
            f"{wording.moment(clock.local(soonest))}."
        )
        raise Conflict.because("short_notice", message, "effective_on", rules.citation)
    fee = Fee.objects.create(
        occasion=occasion,
        name=name or (f"{occasion.capitalize()} dues" if occasion in MONTHS_IN else Occasion(occasion).label),
        amount=amount,
        effective_at=effective_at,
        set_by_id=by.user_id,
    )
    news = f"{fee}, from {wording.moment(clock.local(effective_at))}"
    trail.record(fee, "set", f"Fee set. {news}", by=by, citation=rules.citation)
    told = Membership.objects.filter(state__in=[Standing.APPLICANT, *ADMITTED]).values_list("firm_id", flat=True)
    outbox.send(
        outbox.Letter("The fee schedule is changing", [f"{news} ({rules.citation})."], pk, path=reverse("invoices"))
        for pk in told
    )
    return fee


def charge(firm: Firm, occasions: Mapping[str, int], about: str, filing_ids: Sequence[int] = ()) -> Invoice | None:
    """One invoice for however many times each occasion has arisen."""
    due = [(fee, times) for fee in in_effect().values() if (times := occasions.get(fee.occasion))]
    if not due:
        return None
    lines = [about, *(f"{times:,} at {wording.money(fee.amount)}: {fee.name}" for fee, times in due)]
    total = sum((fee.amount * times for fee, times in due), Decimal(0))
    return services.issue(firm.membership, total, "\n".join(lines), clock.today(), by=TIMER, filing_ids=filing_ids)


def charge_filings(firm: Firm, filings: Sequence[Filing], registrations: Sequence[Registration], by: Actor) -> None:
    if not (charged := {fee.occasion for fee in in_effect().values()}):
        return
    occasions = {
        each.pk: Occasion.U5
        if each.form == "U5"
        else Occasion.U4_AMENDMENT
        if each.type == "amendment"
        else Occasion.U4
        for each in filings
    }
    principals = [each for each in registrations if clock.book().categories[each.category].promotion]
    owing = [each for each in principals if charged & {Occasion.PRINCIPAL, occasions[each.filing_id]}]
    for registration in owing:
        registration.owes_fee = True
    bulk.update(owing, ["owes_fee"])
    about = f"Fees for {filings[0].receipt}{f' to {filings[-1].receipt}' if len(filings) > 1 else ''}"
    times = collections.Counter[str](occasions.values()) + collections.Counter[str](
        {Occasion.PRINCIPAL: len(principals)}
    )
    charge(firm, times, about, sorted({each.filing_id for each in owing}))
