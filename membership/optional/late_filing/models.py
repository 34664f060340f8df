from decimal import Decimal
from typing import ClassVar

from django.db import models

from membership.dues.models import Invoice
from portal import clock, key_facts, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FILERS, Parties
from portal.accounts.scoping import firm_records
from portal.documents.models import Document
from portal.key_facts import KeyFact
from portal.optional.models import FirmRecord, Registered
from portal.workflow.models import StateField
from portal.workflow.transitions import transition


class ReportState(models.TextChoices):
    OPEN = "open", "To be filed"
    FILED = "filed"
    DROPPED = "dropped", "Not needed"


class TimedReport(FirmRecord):
    """Something that a firm must report within a period of its happening. One that is late is taken, and marked."""

    state = StateField(choices=ReportState, default=ReportState.OPEN)
    counted_from = models.DateField("time counted from")
    change = models.TextField("what has changed")
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    filed_on = models.DateField("filed", null=True)
    days_late = models.PositiveIntegerField(null=True)
    dropped_on = models.DateField("found not needed", null=True)

    # The key of its period in the rulebook.
    period: ClassVar[str]

    class Meta:
        abstract = True

    @transition(ReportState.OPEN, ReportState.FILED, summary="Filed: {record}", roles=FILERS)
    def file(self, change: str, document: Document | None, days_late: int) -> None:
        self.change, self.document, self.filed_on, self.days_late = change, document, clock.today(), days_late

    @transition(ReportState.OPEN, ReportState.DROPPED, summary="Not needed after all: {record}", roles=DECIDERS)
    def drop(self) -> None:
        self.dropped_on = clock.today()

    @property
    def key_fact(self) -> KeyFact | None:
        return key_facts.filed_late(self.days_late) or key_facts.on_day("Filed on time,", self.filed_on, "good")


class BdAmendment(TimedReport):
    period = "bd_amendment"
    objects: ClassVar[models.Manager["BdAmendment"]] = firm_records()
    audit_actions = ["awaited"]

    class Meta:
        verbose_name = "Form BD amendment"

    def __str__(self) -> str:
        return f"Form BD amendment BD-{self.pk:06}"


class FineState(models.TextChoices):
    PENDING = "pending", "Awaiting confirmation"
    CONFIRMED = "confirmed"
    DISMISSED = "dismissed"


class Fine(FirmRecord):
    """One late amendment, and the fine that the ladder gives for it. Nothing is owed until staff confirm it."""

    state = StateField(choices=FineState, default=FineState.PENDING)
    receipt = models.CharField("late amendment", max_length=60)
    occurred_on = models.DateField("filed")
    days_late = models.PositiveIntegerField()
    occurrence = models.PositiveIntegerField("occurrence in the running period", default=1)
    # Until it is confirmed, None means that staff are to set it.
    amount = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    reasons = models.TextField(blank=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")

    objects: ClassVar[models.Manager["Fine"]] = firm_records()
    audit_actions = ["proposed"]

    class Meta:
        verbose_name, verbose_name_plural = "fine for a late amendment", "fines for late amendments"

    def __str__(self) -> str:
        return f"Fine for {self.receipt}"

    @transition(
        FineState.PENDING, FineState.CONFIRMED, summary="Confirmed: {record}", rule="fine_ladder", roles=DECIDERS
    )
    def confirm(self, amount: Decimal, reasons: str, invoice: Invoice | None) -> None:
        self.amount, self.reasons, self.invoice = amount, reasons, invoice

    @transition(
        [FineState.PENDING, FineState.CONFIRMED],
        FineState.DISMISSED,
        summary="Dismissed: {record}",
        rule="fine_ladder",
        roles=DECIDERS,
    )
    def dismiss(self, reasons: str) -> None:
        self.reasons = reasons

    @property
    def next_step(self) -> str:
        if self.state != FineState.PENDING:
            return ""
        due = (
            "Its amount is at their discretion"
            if self.amount is None
            else f"The rules fix it at {wording.money(self.amount)}"
        )
        return f"The exchange's staff confirm or dismiss it next. {due}."

    @property
    def key_fact(self) -> KeyFact | None:
        return key_facts.filed_late(self.days_late)


class LateFee(Registered, models.Model):
    """The fee for one disclosure that was filed late. It is billed on receipt."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    receipt = models.CharField("late filing", max_length=60)
    filed_on = models.DateField("filed")
    days_late = models.PositiveIntegerField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="+")

    objects: ClassVar[models.Manager["LateFee"]] = firm_records()
    audit_actions = ["charged"]

    class Meta:
        verbose_name = "late disclosure fee"

    def __str__(self) -> str:
        return f"Late fee for {self.receipt}"

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def key_fact(self) -> KeyFact | None:
        return key_facts.filed_late(self.days_late)
