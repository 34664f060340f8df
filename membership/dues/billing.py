"""Billing the recurring fees of a month, a quarter or a year to every member in one run.

A run only records what each member owes, which the database allows once. The invoices then follow one firm at a time,
so that no membership stays locked for long, and a run that is interrupted is finished by a worker.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import groupby
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from django.db import transaction
from django.db.models import Q
from django_scopes import scopes_disabled

from membership.dues import services
from membership.dues.ledger import CENT, ZERO
from membership.dues.models import MONTHS_IN, Fee, Invoice, Occasion, RecurringCharge, State
from membership.resignation.models import Resignation
from membership.standing import recomputing as standing
from membership.standing.models import Term
from portal import clock, queues, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, Actor
from portal.db import locks
from portal.db.locks import Lock
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service

DAY = timedelta(days=1)
# A worker issues the invoices of any more firms than this.
MOST_AT_ONCE = 25
_PERIOD = re.compile(r"([12]\d{3})(?:-(0[1-9]|1[0-2])|-Q([1-4]))?", re.ASCII)


class Period(NamedTuple):
    occasion: str
    starts_on: date

    @classmethod
    def around(cls, occasion: str, day: date) -> "Period":
        return cls(occasion, date(day.year, day.month - (day.month - 1) % MONTHS_IN[occasion], 1))

    @classmethod
    def read(cls, key: str) -> "Period":
        if not (match := _PERIOD.fullmatch(key.strip().upper())):
            raise Invalid.because("invalid", "Enter a month, a quarter or a year: 2027-03, 2027-Q1 or 2027.", "period")
        year, month, quarter = (int(each or 0) for each in match.groups())
        occasion = Occasion.MONTHLY if month else Occasion.QUARTERLY if quarter else Occasion.YEARLY
        return cls.around(occasion, date(year, month or 3 * quarter or 1, 1))

    def moved(self, periods: int) -> "Period":
        return self._replace(starts_on=self.starts_on + relativedelta(months=periods * MONTHS_IN[self.occasion]))

    @property
    def ends_on(self) -> date:
        """The first day after it."""
        return self.moved(1).starts_on

    @property
    def key(self) -> str:
        year, month = self.starts_on.year, self.starts_on.month
        return {1: f"{year}-{month:02}", 3: f"{year}-Q{month // 3 + 1}", 12: str(year)}[MONTHS_IN[self.occasion]]

    def __str__(self) -> str:
        if self.occasion == Occasion.MONTHLY:
            return f"{self.starts_on:%B %Y}"
        return " ".join(reversed(self.key.split("-")))


@dataclass
class Line:
    """One member in a run."""

    firm: Firm
    charges: list[RecurringCharge] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def amount(self) -> Decimal:
        return sum((each.amount for each in self.charges), ZERO)


class Preview(NamedTuple):
    period: Period
    fees: list[Fee]
    lines: list[Line]

    @property
    def due(self) -> list[Line]:
        return [each for each in self.lines if each.charges]

    @property
    def total(self) -> Decimal:
        return sum((each.amount for each in self.lines), ZERO)


def periods_offered() -> list[Period]:
    """For each kind of recurring fee: the present period, the next, and those before it back to a year ago."""
    occasions = set(Fee.objects.filter(occasion__in=MONTHS_IN).values_list("occasion", flat=True))
    return [
        Period.around(occasion, clock.today()).moved(step)
        for occasion, months in MONTHS_IN.items()
        if occasion in occasions
        for step in (0, 1, *range(-1, -1 - 12 // months, -1))
    ]


def fees_for(period: Period) -> list[Fee]:
    """Each as it stood when the period began, so a change waits for the next one. A new fee counts once in effect."""
    began, chosen = clock.start_of(period.starts_on), dict[str, Fee]()
    known_by = min(max(began, clock.now()), clock.start_of(period.ends_on) - timedelta.resolution)
    for fee in Fee.objects.filter(effective_at__lte=known_by).order_by("effective_at", "pk"):
        earlier = chosen.get(fee.name)
        if fee.effective_at <= began or not (earlier and earlier.amount and earlier.occasion in MONTHS_IN):
            chosen[fee.name] = fee
    return [each for each in chosen.values() if each.amount and each.occasion == period.occasion]


def preview(period: Period, prorate: bool = True) -> Preview:
    """What a run would bill now. The caller's scope must hold every firm."""
    if period.starts_on > Period.around(period.occasion, clock.today()).ends_on:
        raise Invalid.because("future_date", "Only the next period can be billed in advance.", "period")
    fees, length = fees_for(period), (period.ends_on - period.starts_on).days
    overlapping = RecurringCharge.objects.filter(starts_on__lt=period.ends_on, ends_on__gt=period.starts_on)
    earlier = {(each.firm_id, each.name): each for each in overlapping.select_related("invoice").order_by("pk")}
    by_hand = _billed_by_hand(period, fees)
    lines = []
    for firm, (days, remark) in _members(period).items() if fees else ():
        lines.append(line := Line(firm, notes=[*filter(None, [remark]), *by_hand[firm.pk]]))
        for fee in fees:
            before = earlier.get((firm.pk, fee.name))
            if before and not before.is_void:
                where = f"on {before.invoice.reference}" if before.invoice else "and its invoice is on its way"
                line.notes.append(f"{fee.name}: already billed, {where}.")
                continue
            if before and before.invoice:
                line.notes.append(f"{fee.name}: {before.invoice.reference} was voided.")
            count = len([day for day in days if day >= clock.local(fee.effective_at).date()])
            share = count if prorate or not count else length
            if amount := (fee.amount * share / length).quantize(CENT, ROUND_HALF_UP):
                terms = {"starts_on": period.starts_on, "ends_on": period.ends_on, "days": share, "amount": amount}
                line.charges.append(RecurringCharge(firm=firm, fee=fee, name=fee.name, **terms))
    return Preview(period, fees, lines)


def _members(period: Period) -> dict[Firm, tuple[set[date], str]]:
    """Each member's days in the period, and why they are not all of it.

    The days after a resignation is received do not count: each new invoice would start its wait again, without end.
    """
    resigning = dict(Resignation.objects.filter(state="received").values_list("firm_id", "received_on"))
    terms = Term.objects.filter(Q(ended_on=None) | Q(ended_on__gt=period.starts_on), began_on__lt=period.ends_on)
    found = {}
    for firm, own in groupby(terms.select_related("firm").order_by("firm__name", "firm", "pk"), lambda each: each.firm):
        days, remarks = set[date](), []
        for term in own:
            notice_on = term.notice_on if term.ended_on else resigning.get(firm.pk)
            first = max(term.began_on, period.starts_on)
            end = min(period.ends_on, term.ended_on or date.max, notice_on + DAY if notice_on else date.max)
            days |= {first + n * DAY for n in range((end - first).days)}
            if term.began_on > period.starts_on:
                remarks.append(f"Admitted {wording.day(term.began_on)}.")
            if notice_on and notice_on < period.ends_on:
                remarks.append(f"Resignation received {wording.day(notice_on)}.")
            if notice_on and not term.ended_on and end > first:
                remarks.append("Its resignation will wait until this is paid.")
            if term.ended_on and term.ended_on < period.ends_on:
                remarks.append(f"Membership ended {wording.day(term.ended_on)}.")
        found[firm] = days, " ".join(remarks)
    return found


def _billed_by_hand(period: Period, fees: Sequence[Fee]) -> dict[int, list[str]]:
    named = Q(pk=None) | Q(*(("description__icontains", each.name) for each in fees), _connector=Q.OR)
    invoices = Invoice.objects.filter(named, issued_on__gte=period.starts_on, recurring_charges=None)
    found = defaultdict(list)
    for each in invoices.filter(issued_on__lt=period.ends_on).exclude(state=State.VOID).order_by("pk"):
        found[each.firm_id].append(f"Check {each.reference}, which names this fee and came from no run.")
    return found


def run(
    period: Period, prorate: bool = True, leave_out: Collection[int] = (), total: Decimal | None = None, *, by: Actor
) -> Preview:
    """`leave_out` holds CRD numbers. `total` is that of the preview which the user saw."""
    by.require(DECIDERS)
    with transaction.atomic(), scopes_disabled():
        locks.hold(Lock.BILLING)
        found = preview(period, prorate)
        if unknown := set(leave_out) - {each.firm.crd for each in found.lines}:
            raise Invalid.because("invalid", f"No member in this run has the CRD number {min(unknown)}.", "leave_out")
        billed = found._replace(lines=[each for each in found.due if each.firm.crd not in leave_out])
        if not billed.lines:
            why = "Every member is billed already or left out." if found.fees else "No such fee was in effect."
            raise Conflict.because("nothing_to_bill", f"There is nothing to bill for {period}. {why}")
        if total is not None and total != found.total:
            message = f"The total is now {wording.money(found.total)}, so nothing was billed. Check the preview again."
            raise Conflict.because("stale", message)
        charges = [charge for line in billed.lines for charge in line.charges]
        for each in charges:
            each.billed_by_id = by.user_id or 0
        RecurringCharge.objects.bulk_create(charges)
    if len(billed.lines) <= MOST_AT_ONCE:
        issue_waiting([each.firm.pk for each in billed.lines])
    return billed


def issue_waiting(firm_ids: Sequence[int] | None = None) -> None:
    with scopes_disabled():
        waiting = RecurringCharge.objects.filter(invoice=None).order_by("firm").values_list("firm", flat=True)
        queues.process("members to bill", firm_ids or list(waiting.distinct()), _issue)


@service
def _issue(firm_ids: Sequence[int]) -> None:
    membership = standing.lock_and_refresh(firm_ids[0])
    waiting = RecurringCharge.objects.filter(firm=membership.firm_id, invoice=None).select_related("fee", "billed_by")
    ordered = waiting.order_by("starts_on", "ends_on", "pk")
    for period, group in groupby(ordered, lambda each: Period(each.fee.occasion, each.starts_on)):
        charges = list(group)
        text = "\n".join([f"Fees for {period}", *map(str, charges)])
        total = sum((each.amount for each in charges), ZERO)
        invoice = services.issue(membership, total, text, clock.today(), by=charges[0].billed_by.actor)
        RecurringCharge.objects.filter(pk__in=[each.pk for each in charges]).update(invoice=invoice)
