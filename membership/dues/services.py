"""Invoices, and what is recorded on them. Payments are recorded here, not collected."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal

from appeals.actions.models import AdverseAction
from appeals.cases import adverse_actions
from appeals.cases import recomputing as action_recomputing
from membership.dues import printing, recomputing
from membership.dues.models import Dispute, Entry, EntryKind, Invoice, State
from membership.resignation import conditions
from membership.resignation import services as resignations
from membership.resignation.models import Resignation
from membership.resignation.models import State as ResignationState
from membership.standing import recomputing as standing
from membership.standing.models import Membership
from portal import clock, wording
from portal.accounts.roles import DECIDERS, FILERS, Actor, Roles
from portal.audit import trail
from portal.deadlines.calculator import DeadlineCalculator
from portal.exchange import profiles
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import amend, lock, service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist


@service
def bill(
    membership: Membership, amount: Decimal, description: str, issued_on: date | None = None, *, by: Actor
) -> Invoice:
    by.require(DECIDERS)
    _require_positive(amount)
    clock.require_past(issued_on := issued_on or clock.today(), "issued_on")
    return issue(standing.lock_and_refresh(membership.firm_id), amount, description, issued_on, by=by)


def issue(
    membership: Membership,
    amount: Decimal,
    description: str,
    on: date,
    *,
    by: Actor,
    filing_ids: Sequence[int] = (),
    bears_late_charge: bool = True,
) -> Invoice:
    count = DeadlineCalculator()(recomputing.PAYMENT, on)
    invoice = Invoice.objects.create(
        firm=membership.firm,
        amount=amount,
        description=description,
        issued_on=on,
        payable_on=count.due_on,
        late_percent=clock.book().dues.late_percent_a_month if bears_late_charge else Decimal(0),
        filing_ids=list(filing_ids),
    )
    trail.record(
        invoice,
        "issued",
        f"{invoice} issued for {wording.money(amount)}",
        by=by,
        effective=on,
        citation=clock.book().cite("dues"),
    )
    recomputing.recompute(invoice, by=by)
    paragraphs = [
        f"{invoice}, for {wording.money(amount)}:",
        description,
        f"It is payable by {wording.weekday(count.due_on)}. {count.explanation}",
    ]
    attached = outbox.Attachment(f"{invoice.reference}.pdf", printing.as_pdf(invoice), "application/pdf")
    billing = [address] if (address := membership.details.get("billing_email")) else []
    subject = f"{invoice}: {wording.money(amount)} by {wording.day(count.due_on)}"
    letter = outbox.Letter(subject, paragraphs, membership.firm_id, path=invoice.path, copies=billing)
    outbox.send([replace(letter, attachment=attached, how_to_pay=profiles.current().how_to_pay)])
    resignations.follow(membership, by)
    return invoice


@contextmanager
def _changing(invoice: Invoice, by: Actor, roles: Roles, version: int | None) -> Iterator[Invoice]:
    """Lock an invoice for a change, and afterward apply all that follows from it."""
    by.require(roles, invoice.parties)
    standing_suspensions = AdverseAction.objects.filter(firm=invoice.firm_id, kind="arrears_suspension", lifted_on=None)
    suspensions = [action_recomputing.lock_and_refresh(each) for each in standing_suspensions.order_by("pk")]
    membership = standing.lock_and_refresh(invoice.firm_id)
    invoice = lock(invoice, version)
    yield invoice
    recomputing.recompute(invoice, by=by)
    resignations.follow(membership, by)
    # It lasts until the arrears of which the firm had notice are paid.
    warned = list(
        Invoice.objects.filter(firm=invoice.firm_id, warned_on__isnull=False).values_list("settled_on", flat=True)
    )
    for action in suspensions if warned and all(warned) else ():
        if not action.has_ended:
            why = (
                "Nothing is past due, since an invoice was voided."
                if invoice.state == State.VOID
                else "The past-due invoices are paid."
            )
            adverse_actions.end(action, why, max(filter(None, warned)), by)


def _enter(invoice: Invoice, kind: EntryKind, amount: Decimal, on: date, reference: str, by: Actor) -> None:
    entry = Entry.objects.create(invoice=invoice, kind=kind, amount=amount, on=on, reference=reference)
    amend(invoice, kind, f"{invoice.reference}. {entry}", by=by, rule="dues", note=reference)


def _require_positive(amount: Decimal) -> None:
    if amount <= 0:
        raise Invalid.because("invalid", "Enter an amount above zero.", "amount")


def _require_within(amount: Decimal, most: Decimal, what: str) -> None:
    if not most:
        raise Conflict.because("wrong_state", f"Nothing is {what} on this invoice.", citation=clock.book().cite("dues"))
    _require_positive(amount)
    if amount > most:
        raise Invalid.because("too_much", f"Only {wording.money(most)} is {what} on this invoice.", "amount")


@service
def pay(
    invoice: Invoice,
    amount: Decimal,
    paid_on: date | None = None,
    reference: str = "",
    *,
    by: Actor,
    version: int | None = None,
) -> None:
    with _changing(invoice, by, DECIDERS, version) as invoice:
        clock.require_past(paid_on := paid_on or clock.today(), "paid_on")
        account = invoice.account
        # A payment that came in time takes away the late charges that seemed to have accrued since.
        late = replace(
            account, receipts=sorted([*account.receipts, (paid_on, min(amount, account.balance))])
        ).late_balance
        _require_within(amount, account.balance + late, "owed")
        if paid_on < invoice.issued_on:
            raise Invalid.because("impossible_date", "This is before the invoice was issued.", "paid_on")
        _enter(invoice, EntryKind.PAYMENT, amount, paid_on, reference, by)


@service
def take_back(invoice: Invoice, entry: int, reason: str, *, by: Actor, version: int | None = None) -> None:
    """For a payment that was returned, or recorded in error."""
    with _changing(invoice, by, DECIDERS, version) as invoice:
        if not (payment := invoice.entries.filter(pk=entry, kind=EntryKind.PAYMENT, taken_back_on=None).first()):
            raise Invalid.because("invalid", "This invoice has no such payment.", "entry")
        payment.taken_back_on = clock.today()
        payment.save(update_fields=["taken_back_on"])
        amend(invoice, "taken_back", f"{invoice.reference}. Rescinded: {payment}", by=by, rule="dues", note=reason)


@service
def void(invoice: Invoice, reason: str, *, by: Actor, version: int | None = None) -> None:
    """It was never a debt, and so neither were the late charges billed on it."""
    with _changing(invoice, by, DECIDERS, version) as invoice:
        check(Invoice.void, invoice, by)
        _require_unpaid(invoice, "it")
        for charge in map(lock, late_charge_invoices(invoice)):
            _require_unpaid(charge, f"its late charge, {charge.reference}")
            if charge.state == State.ISSUED:
                _void(charge, f"It was a late charge on {invoice.reference}, which is void.", by)
                recomputing.recompute(charge, by=by)
        _void(invoice, reason, by)
        _question_cancellation(invoice)


def resignation_if_voided(invoice: Invoice) -> date | None:
    """The day on which the firm's pending resignation would take effect without this invoice. It may have passed."""
    resignation = Resignation.objects.filter(firm=invoice.firm_id, state=ResignationState.RECEIVED).first()
    voiding = [each.pk for each in (invoice, *late_charge_invoices(invoice))]
    count = conditions.wait(resignation, DeadlineCalculator(), voiding) if resignation else None
    return count.due_on if count else None


def late_charge_invoices(invoice: Invoice) -> list[Invoice]:
    references = {each.reference for each in invoice.entries.filter(kind=EntryKind.BILLED)}
    later = Invoice.objects.filter(firm=invoice.firm_id, pk__gt=invoice.pk).order_by("pk")
    return [each for each in later if each.reference in references] if references else []


def _require_unpaid(invoice: Invoice, name: str) -> None:
    if invoice.entries.filter(kind=EntryKind.PAYMENT, taken_back_on=None).exists():
        message = f"A payment is recorded on {name}. Rescind that first, or credit the rest."
        raise Conflict.because("part_paid", message, citation=clock.book().cite("dues"))


def _void(invoice: Invoice, reason: str, by: Actor) -> None:
    _close_dispute(invoice, reason)
    perform(Invoice.void, [invoice], by=by, note=reason)
    invoice.recurring_charges.update(is_void=True)  # a later run may bill them again
    _tell(invoice, "is void", reason)


def _question_cancellation(invoice: Invoice) -> None:
    """Only an appeal undoes a cancellation, so the CRO is told of one that may have rested on this invoice."""
    allowed_from = DeadlineCalculator()(recomputing.CANCELLATION, invoice.payable_on).consequence_on
    since = AdverseAction.objects.filter(firm=invoice.firm_id, kind="arrears_cancellation", taken_on__gte=allowed_from)
    for action in (each for each in since if not each.has_ended):
        worklist.raise_task(
            "void_after_cancellation",
            action,
            f"Review the cancellation of {invoice.firm}",
            f"It was canceled for unpaid dues, and {invoice.reference} has since been voided. If the cancellation "
            "rested on that invoice, extend the time to appeal so that it can be reversed.",
            citation=action.citation,
            page=action,
            is_for_cro=True,
        )


@service
def dispute(invoice: Invoice, amount: Decimal, reason: str, *, by: Actor, version: int | None = None) -> None:
    """It stops the late charge on that sum. The sum is still a debt, and the time to the report runs on."""
    with _changing(invoice, by, FILERS, version) as invoice:
        citation = clock.book().dues.citation
        if invoice.open_dispute:
            raise Conflict.because(
                "already_disputed", "The exchange has yet to answer your dispute.", citation=citation
            )
        _require_within(amount, invoice.account.balance, "unpaid")
        opened = Dispute.objects.create(invoice=invoice, amount=amount, reason=reason, opened_on=clock.today())
        amend(invoice, "disputed", f"{invoice.reference}. {opened}", by=by, rule="dues", note=reason)
        worklist.raise_task(
            "dispute",
            invoice,
            f"{invoice.firm} disputes {invoice.reference}",
            f"{opened}: {reason}",
            citation=citation,
            page=invoice,
        )


@service
def credit(invoice: Invoice, amount: Decimal, reason: str, *, by: Actor, version: int | None = None) -> None:
    """Also answers an open dispute, for which the amount may be zero."""
    with _changing(invoice, by, DECIDERS, version) as invoice:
        if amount or not invoice.open_dispute:
            _require_within(amount, invoice.account.balance, "unpaid")
            _enter(invoice, EntryKind.CREDIT, amount, clock.today(), reason, by)
        else:
            amend(
                invoice,
                "dispute_rejected",
                f"{invoice.reference}. The dispute was rejected",
                by=by,
                rule="dues",
                note=reason,
            )
        _close_dispute(invoice, reason)
        _tell(invoice, f"is reduced by {wording.money(amount)}" if amount else "stands", reason)


def _close_dispute(invoice: Invoice, answer: str) -> None:
    invoice.disputes.filter(closed_on=None).update(closed_on=clock.today(), answer=answer)
    worklist.drop_task("dispute", invoice)


@service
def bill_late_charge(invoice: Invoice, *, by: Actor, version: int | None = None) -> None:
    with _changing(invoice, by, DECIDERS, version) as invoice:
        _require_within(amount := invoice.account.late_balance, amount, "accrued as a late charge")
        # The charge is simple, so it bears none of its own.
        new = issue(
            invoice.firm.membership,
            amount,
            f"Late charge on {invoice.reference}",
            clock.today(),
            by=by,
            bears_late_charge=False,
        )
        _enter(invoice, EntryKind.BILLED, amount, clock.today(), new.reference, by)


@service
def waive_late_charge(invoice: Invoice, reason: str, *, by: Actor, version: int | None = None) -> None:
    with _changing(invoice, by, DECIDERS, version) as invoice:
        _require_within(amount := invoice.account.late_balance, amount, "accrued as a late charge")
        _enter(invoice, EntryKind.WAIVED, amount, clock.today(), reason, by)


def _tell(invoice: Invoice, news: str, reason: str) -> None:
    outbox.send(
        [
            outbox.Letter(
                f"{invoice} {news}", [f"{invoice} {news}.", f"The reason: {reason}"], invoice.firm_id, path=invoice.path
            )
        ]
    )
