"""The ladder of fines for late amendments, and the fee for a late disclosure."""

from collections import deque
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from membership.dues import services as dues
from membership.optional.late_filing.models import Fine, FineState, LateFee
from membership.standing import guards
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import TIMER, Actor
from portal.audit import trail
from portal.db import bulk
from portal.deadlines.calculator import DeadlineCalculator
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from portal.workflow.transitions import check, perform
from registration.filings.models import Filing
from registration.people.models import Registration

LADDER, LOOKBACK = "fine_ladder", "fine_lookback"
LISTED = 20


def follow_filings(firm: Firm, filings: Sequence[Filing], registrations: Sequence[Registration], by: Actor) -> None:
    if late := [each for each in filings if each.days_late]:
        propose(firm, [(each.receipt, each.days_late) for each in late if each.type == "amendment"])
        _charge_late_fees(firm, [each for each in late if each.has_disclosures])


def propose(firm: Firm, late: Sequence[tuple[str, int]]) -> None:
    """For amendments filed today: the receipt of each, and its days late."""
    if not (late and (ladder := clock.book().fine_ladder)):
        return
    new = [Fine(firm=firm, receipt=receipt, days_late=days, occurred_on=clock.today()) for receipt, days in late]
    bulk.insert(new)
    _rank(firm.pk)
    trail.write(
        [
            trail.event(each, "proposed", f"Awaiting confirmation: {each}", by=TIMER, citation=ladder.citation)
            for each in new
        ]
    )
    paragraphs = [
        f"A late amendment can be fined ({ladder.citation}). The exchange's staff decide next, on these:",
        _listed([f"{receipt}, {wording.counted(days, 'day')} late" for receipt, days in late]),
    ]
    subject = f"{wording.counted(len(new), 'late amendment')} may be fined"
    outbox.send([outbox.Letter(subject, paragraphs, firm.pk, path=new[0].path)])


def _rank(firm_id: int) -> None:
    """Put each unconfirmed fine on its rung. One that was dismissed is no occurrence."""
    calculator, changed = DeadlineCalculator(), []
    counting: deque[date] = deque()
    for fine in Fine.objects.filter(firm=firm_id).exclude(state=FineState.DISMISSED).order_by("pk"):
        while counting and counting[0] < fine.occurred_on:
            counting.popleft()
        counting.append(calculator(LOOKBACK, fine.occurred_on).due_on)
        ladder = calculator.eras.on(fine.occurred_on).fine_ladder or calculator.book.fine_ladder
        if ladder and fine.state == FineState.PENDING:
            rung = len(counting), ladder.in_force(fine.occurred_on).amount_for(len(counting))
            if rung != (fine.occurrence, fine.amount):
                fine.occurrence, fine.amount, fine.version = *rung, fine.version + 1
                changed.append(fine)
    bulk.update(changed, ["occurrence", "amount", "version"])


@service
def confirm(
    fine: Fine, amount: Decimal | None = None, reasons: str = "", *, by: Actor, version: int | None = None
) -> None:
    guards.lock_for_transition(fine, Fine.confirm, by, version)
    _rank(fine.firm_id)  # two late filings at once can each have missed the other
    fine, citation = Fine.objects.get(pk=fine.pk), clock.book().cite(LADDER)
    if fine.amount is not None and amount not in (None, fine.amount):
        message = f"Occurrence {fine.occurrence} is fined {wording.money(fine.amount)}. Confirm that, or dismiss it."
        raise Conflict.because("fixed_amount", message, "amount", citation)
    if (amount := amount if fine.amount is None else fine.amount) is None or (fine.amount is None and not reasons):
        message = f"Occurrence {fine.occurrence} is at your discretion: give the amount, and your reasons."
        raise Invalid.because("required", message, "amount" if amount is None else "reasons", citation)
    description = (
        f"{fine}, {wording.counted(fine.days_late, 'day')} late: occurrence {fine.occurrence} ({citation}). {reasons}"
    )
    invoice = dues.issue(fine.firm.membership, amount, description.strip(), clock.today(), by=by) if amount else None
    perform(
        Fine.confirm,
        [fine],
        by=by,
        note=f"{wording.money(amount)}. {reasons}".strip(),
        amount=amount,
        reasons=reasons,
        invoice=invoice,
    )


@service
def dismiss(fine: Fine, reasons: str, *, by: Actor, version: int | None = None) -> None:
    """A confirmed fine's invoice is voided with it."""
    check(Fine.dismiss, fine, by)
    if (invoice := Fine.objects.get(pk=fine.pk).invoice) and invoice.state != "void":
        dues.void(invoice, reasons, by=by)
    fine = guards.lock_for_transition(fine, Fine.dismiss, by, version)
    perform(Fine.dismiss, [fine], by=by, note=reasons, reasons=reasons)
    _rank(fine.firm_id)
    fine.tell_firm(f"Dismissed: {fine}", f"It does not count toward later fines. The reasons: {reasons}", rule=LADDER)


def _charge_late_fees(firm: Firm, late: Sequence[Filing]) -> None:
    if not (late and (rules := clock.book().late_fee)):
        return
    today, fees = clock.today(), []
    for each in late:
        amount = rules.in_force(today - timedelta(days=each.days_late - 1)).amount_for(each.days_late)
        fees += [
            LateFee(firm=firm, receipt=each.receipt, filed_on=today, days_late=each.days_late, amount=amount)
        ] * bool(amount)
    if not fees:
        return
    lines = [
        f"{each.receipt}, {wording.counted(each.days_late, 'day')} late: {wording.money(each.amount)}" for each in fees
    ]
    total = sum((each.amount for each in fees), Decimal(0))
    invoice = dues.issue(firm.membership, total, f"Late filing ({rules.citation})\n{_listed(lines)}", today, by=TIMER)
    for fee in fees:
        fee.invoice = invoice
    bulk.insert(fees)
    trail.write([trail.event(each, "charged", f"Charged: {each}", by=TIMER, citation=rules.citation) for each in fees])


def _listed(lines: list[str]) -> str:
    more = [f"and {len(lines) - LISTED:,} more, which the portal lists"] * (len(lines) > LISTED)
    return "\n".join([*lines[:LISTED], *more])
