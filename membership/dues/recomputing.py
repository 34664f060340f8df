"""Bringing an invoice's state, deadlines and tasks into line with its entries."""

from collections.abc import Sequence

from django_scopes import scopes_disabled

from membership.dues.models import Invoice, State
from portal import clock, queues, wording
from portal.accounts.roles import TIMER, Actor
from portal.audit import trail
from portal.deadlines import owning
from portal.deadlines import services as deadlines
from portal.deadlines.calculator import DeadlineCalculator
from portal.deadlines.models import Deadline
from portal.rulebook import DueDate
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform
from portal.worklist import services as worklist
from registration.people import fees as registration_fees

PAYMENT, REPORT, CANCELLATION = "invoice_payment", "dues_report", "dues_cancellation"
WHEN_PASSED = {
    REPORT: ("Past due: {firm} has not paid {invoice}", "You may give it notice, and then suspend it until it pays."),
    CANCELLATION: ("{firm} can be canceled: {invoice} is long unpaid", "You may cancel its membership."),
}


def catch_up(invoices: Sequence[Invoice]) -> None:
    for invoice in invoices:
        recompute(invoice, by=TIMER)


def recompute(invoice: Invoice, *, by: Actor) -> None:
    account, is_void = invoice.account, invoice.state == State.VOID
    settled_on = (invoice.settled_on or clock.today()) if is_void else account.settled_on
    if settled_on != invoice.settled_on:
        invoice.settled_on = settled_on
        invoice.save(update_fields=["settled_on"])
        if not is_void and bool(settled_on) != (invoice.state == State.PAID):
            perform(Invoice.settle if settled_on else Invoice.reopen, [invoice], by=by, effective=settled_on)
        if invoice.filing_ids:
            registration_fees.mark_paid(invoice.filing_ids, invoice.issued_on if is_void else settled_on, by=by)

    calculator, dues = DeadlineCalculator(), []
    about = _about(invoice)
    for rule, start in ((PAYMENT, invoice.issued_on), (REPORT, invoice.payable_on), (CANCELLATION, invoice.payable_on)):
        count = calculator(rule, start)
        in_time = settled_on if settled_on and (is_void or settled_on <= count.due_on) else None
        closing = {"cancelled_on" if is_void else "met_on": in_time}
        dues.append(deadlines.Due(rule, count, invoice, invoice, about, invoice.issued_on, notified=True, **closing))  # type: ignore[arg-type]
        if rule in WHEN_PASSED:
            _report(invoice, rule, count)
    owning.keep(invoice, dues, by=by if by.is_staff else TIMER)

    if settled_on and account.late_balance:
        detail = (
            f"The invoice is paid, but a late charge of {wording.money(account.late_balance)} is not. "
            "Bill it or waive it."
        )
        worklist.raise_task(
            "late_charge",
            invoice,
            f"Late charge on {invoice.reference} of {invoice.firm}",
            detail,
            citation=clock.book().dues.citation,
            page=invoice,
        )
    else:
        worklist.drop_task("late_charge", invoice)


def _about(invoice: Invoice) -> str:
    """What its deadlines, and so their reminders, are for."""
    owed, total = invoice.account.owed, wording.money(invoice.amount)
    if invoice.settled_on or owed == invoice.amount:
        return f"{invoice.reference}, {total}"
    return f"{invoice.reference}, {wording.money(owed)} owed (billed {total})"


def follow_late_charges() -> None:
    """They add to what is owed as months pass, with no deadline of their own."""
    with scopes_disabled():
        overdue = Invoice.objects.filter(state=State.ISSUED, payable_on__lt=clock.today())
        said = Deadline.ahead().filter(subject_type=trail.type_of(Invoice)).values_list("subject_id", "about")
        about = dict(said)
        overdue = overdue.filter(pk__among=about).prefetch_related("entries", "disputes")
        behind = [each.pk for each in overdue if _about(each) != about[each.pk]]
        queues.process("amounts owed", behind, _restate)


@service
def _restate(keys: Sequence[int]) -> None:
    for invoice in map(lock, Invoice.objects.filter(pk__among=keys).order_by("pk")):
        Deadline.objects.filter(subject_type=trail.type_of(invoice), subject_id=invoice.pk).update(
            about=_about(invoice)
        )


def _report(invoice: Invoice, rule: str, count: DueDate) -> None:
    if invoice.settled_on or not count.days_late(clock.today()):
        worklist.drop_task(rule, invoice)
        return
    title, way = WHEN_PASSED[rule]
    dispute = invoice.open_dispute
    detail = [
        f"Unpaid: {invoice.unpaid_text}.",
        f"{dispute}." if dispute else "",
        way,
        count.explanation,
    ]
    worklist.raise_task(
        rule,
        invoice,
        title.format(firm=invoice.firm, invoice=invoice.reference),
        " ".join(filter(None, detail)),
        citation=count.period.citation,
        page=invoice.firm.membership,
        on=count.consequence_on,
        is_for_cro=True,
    )
