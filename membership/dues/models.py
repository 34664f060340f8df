from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from membership.dues import ledger
from portal import clock, key_facts, wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import DECIDERS, Parties
from portal.accounts.scoping import firm_records
from portal.audit.triggers import append_only
from portal.key_facts import KeyFact
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


def amount_field() -> Any:
    return models.DecimalField(max_digits=14, decimal_places=2)


class Occasion(models.TextChoices):
    APPLICATION = "application", "Application for membership"
    U4 = "u4", "Initial Form U4"
    U4_AMENDMENT = "u4_amendment", "Amended Form U4"
    PRINCIPAL = "principal", "Application or elevation to Principal"
    U5 = "u5", "Form U5"
    RENEWAL = "renewal", "Annual renewal"
    RENEWAL_PERSON = "renewal_person", "Annual renewal, for each registered person"
    MONTHLY = "monthly", "Every month, for each member"
    QUARTERLY = "quarterly", "Every quarter, for each member"
    YEARLY = "yearly", "Every year, for each member"
    OTHER = "other", "Billed by staff"


# The recurring fees, with the length of their periods.
MONTHS_IN: dict[str, int] = {Occasion.MONTHLY: 1, Occasion.QUARTERLY: 3, Occasion.YEARLY: 12}


class Fee(models.Model):
    """One line of the fee schedule from a moment on. The latest in effect for each name stands."""

    occasion = models.CharField("charged on", max_length=20, choices=Occasion)
    name = models.CharField(max_length=200)
    amount: Decimal = amount_field()
    effective_at = models.DateTimeField("in effect from")
    set_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    audit_actions = ["set"]

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.name}: {wording.money(self.amount)}"

    @property
    def parties(self) -> Parties:
        return Parties()


class State(models.TextChoices):
    ISSUED = "issued", "Unpaid"
    PAID = "paid"
    VOID = "void"


class Invoice(Workflow):
    state = StateField(choices=State, default=State.ISSUED)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    description = models.TextField()
    amount: Decimal = amount_field()
    issued_on = models.DateField("issued")
    payable_on = models.DateField("payable by")
    # As the rulebook had it on the invoice date.
    late_percent = models.DecimalField(max_digits=6, decimal_places=3)
    # The day on which the amount, late charges apart, was cleared.
    settled_on = models.DateField(null=True)
    # The day on which the CRO gave notice of these arrears.
    warned_on = models.DateField(null=True)
    # The filings whose registrations wait for its payment.
    filing_ids = ArrayField(models.BigIntegerField(), default=list)

    objects: ClassVar[models.Manager["Invoice"]] = firm_records()
    audit_actions = [
        "credit",
        "dispute_rejected",
        "disputed",
        "issued",
        "late_charge_billed",
        "late_charge_waived",
        "payment",
        "taken_back",
        "warned",
    ]

    def __str__(self) -> str:
        return f"Invoice {self.reference}"

    @transition(State.ISSUED, State.PAID, summary="{record} settled", rule="dues")
    def settle(self) -> None:
        """Its amount is paid or credited."""

    @transition(State.PAID, State.ISSUED, summary="{record} is unpaid again", rule="dues")
    def reopen(self) -> None:
        """A payment was taken back."""

    @transition(State.ISSUED, State.VOID, summary="{record} voided", rule="dues", roles=DECIDERS)
    def void(self) -> None:
        """It was issued in error, and was never a debt."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def reference(self) -> str:
        return f"INV-{self.pk:06}"

    @property
    def path(self) -> str:
        return reverse("invoice", args=[self.pk])

    @property
    def account(self) -> ledger.Account:
        """As of today."""
        entries = [each for each in self.entries.all() if not each.taken_back_on]
        return ledger.Account(
            Decimal(0) if self.state == State.VOID else self.amount,
            self.payable_on,
            self.late_percent,
            [(each.on, each.amount) for each in entries if each.kind in (EntryKind.PAYMENT, EntryKind.CREDIT)],
            [(each.opened_on, each.closed_on or date.max, each.amount) for each in self.disputes.all()],
            sum((each.amount for each in entries if each.kind in (EntryKind.BILLED, EntryKind.WAIVED)), Decimal(0)),
            clock.today(),
        )

    @property
    def unpaid_text(self) -> str:
        account = self.account
        late = f", plus {wording.money(account.late_balance)} in late charges" if account.late_balance else ""
        return f"{wording.money(account.balance)}{late}"

    @property
    def open_dispute(self) -> "Dispute | None":
        return next((each for each in self.disputes.all() if not each.closed_on), None)

    @property
    def is_overdue(self) -> bool:
        return self.state == State.ISSUED and self.payable_on < clock.today()

    @property
    def key_fact(self) -> KeyFact | None:
        if self.state == State.VOID:
            return KeyFact("Void: nothing is owed")
        if self.state == State.ISSUED:
            due = key_facts.due(self.payable_on, clock.today(), "due")
            account = self.account
            detail = (
                f"This includes {wording.money(account.late_balance)} in late charges." if account.late_balance else ""
            )
            return KeyFact(
                f"{wording.money(account.balance + account.late_balance)} owed, {due.text}", due.tone, detail
            )
        if late := self.account.late_balance:
            return KeyFact(f"{wording.money(late)} in late charges owed", "bad")
        return key_facts.on_day("Nothing owed since", self.settled_on, "good")


class RecurringCharge(models.Model):
    """One recurring fee that a run charged one member for one period."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", db_index=False)
    fee = models.ForeignKey(Fee, models.PROTECT, related_name="+", db_index=False)
    # The fee's, which stays when its amount changes.
    name = models.CharField(max_length=200)
    starts_on = models.DateField()
    ends_on = models.DateField(help_text="The first day after the period.")
    days = models.PositiveSmallIntegerField(help_text="How many of the period's days are charged.")
    amount: Decimal = amount_field()
    billed_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    # None until it is issued, which follows the run.
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="recurring_charges")
    is_void = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["RecurringCharge"]] = firm_records()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["firm", "name", "starts_on"], condition=models.Q(is_void=False), name="one_charge_per_period"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name}: {wording.money(self.amount)}{f' ({self.share})' if self.share else ''}"

    @property
    def share(self) -> str:
        length = (self.ends_on - self.starts_on).days
        return f"{self.days} of {length} days, at {wording.money(self.fee.amount)}" if self.days < length else ""


class EntryKind(models.TextChoices):
    PAYMENT = "payment"
    CREDIT = "credit"
    BILLED = "late_charge_billed", "Late charge moved to its own invoice"
    WAIVED = "late_charge_waived", "Late charge waived"


class Entry(models.Model):
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="entries")
    kind = models.CharField(max_length=20, choices=EntryKind)
    amount: Decimal = amount_field()
    on = models.DateField()
    reference = models.TextField(blank=True)
    taken_back_on = models.DateField(null=True)

    objects: ClassVar[models.Manager["Entry"]] = firm_records("invoice__firm_id")

    class Meta:
        ordering = ["on", "pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {wording.money(self.amount)} on {wording.day(self.on)}"


class Dispute(models.Model):
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="disputes")
    amount: Decimal = amount_field()
    reason = models.TextField()
    opened_on = models.DateField()
    closed_on = models.DateField(null=True)
    answer = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Dispute"]] = firm_records("invoice__firm_id")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{wording.money(self.amount)} disputed on {wording.day(self.opened_on)}"
