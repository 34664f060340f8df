from datetime import date
from typing import ClassVar

from django.db import models
from django.db.models import Q

from membership.optional.late_filing.models import TimedReport
from membership.optional.market_makers.models import IS_LIVE, OptionClass, Privilege, open_to_firms
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FIRM_ADMINS, TIMER, Parties
from portal.accounts.scoping import firm_records, records_seen_by
from portal.optional.models import FirmRecord, Registered
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import Condition, transition


class LeadMaker(Privilege):
    rule = "lead_makers"
    objects: ClassVar[models.Manager["LeadMaker"]] = firm_records()
    audit_actions = ["submitted"]

    class Meta:
        verbose_name = "Lead Market Maker approval"
        constraints = [models.UniqueConstraint(fields=["firm"], condition=IS_LIVE, name="one_lead_maker_per_firm")]

    def __str__(self) -> str:
        return f"{self.firm} as Lead Market Maker"


class CapitalReport(TimedReport):
    period = "lmm_capital_report"
    objects: ClassVar[models.Manager["CapitalReport"]] = firm_records()
    audit_actions = ["awaited"]

    class Meta:
        verbose_name, verbose_name_plural = "report of a change in capital", "reports of changes in capital"

    def __str__(self) -> str:
        return f"Capital report CAP-{self.pk:06}"


class OfClass(models.Model):
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="+")

    class Meta:
        abstract = True

    @property
    def symbol(self) -> str:
        return self.option_class.symbol


class SolicitationState(models.TextChoices):
    OPEN = "open"
    ALLOCATED = "allocated"
    CANCELLED = "cancelled", "Canceled"


class Solicitation(Registered, OfClass, Workflow):
    """The exchange's call for Lead Market Makers to apply for one class."""

    state = StateField(choices=SolicitationState, default=SolicitationState.OPEN)
    opened_on = models.DateField("opened")
    closes_on = models.DateField("last day to apply")
    term_months = models.PositiveSmallIntegerField("term, in months")
    qualifications = models.TextField("special qualifications sought", blank=True)

    objects: ClassVar[models.Manager["Solicitation"]] = records_seen_by(open_to_firms)
    audit_actions = ["opened"]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["option_class"], condition=Q(state="open"), name="one_solicitation_per_class"
            )
        ]

    def __str__(self) -> str:
        return f"Solicitation for {self.option_class}"

    @transition(
        SolicitationState.OPEN,
        SolicitationState.ALLOCATED,
        summary="Allocated: {record}",
        rule="solicitation",
        roles=DECIDERS,
    )
    def allocate(self) -> None:
        """To one of the applicants."""

    @transition(
        SolicitationState.OPEN,
        SolicitationState.CANCELLED,
        summary="Canceled: {record}",
        rule="solicitation",
        roles=DECIDERS | {TIMER.role},
    )
    def cancel(self) -> None:
        """The exchange may solicit again."""

    @property
    def parties(self) -> Parties:
        return Parties()

    @property
    def next_step(self) -> str:
        if self.state != SolicitationState.OPEN:
            return ""
        return (
            "Lead Market Makers may apply."
            if clock.today() <= self.closes_on
            else "The exchange allocates the class next."
        )


class BidState(models.TextChoices):
    SUBMITTED = "submitted", "Pending review"
    GRANTED = "granted"
    CLOSED = "closed", "Not chosen"
    WITHDRAWN = "withdrawn"


class Bid(FirmRecord):
    """One Lead Market Maker's application for a class. No other firm sees it."""

    state = StateField(choices=BidState, default=BidState.SUBMITTED)
    solicitation = models.ForeignKey(Solicitation, models.PROTECT, related_name="+")
    statement = models.TextField("application")
    applied_on = models.DateField("applied")

    objects: ClassVar[models.Manager["Bid"]] = firm_records()
    audit_actions = ["submitted"]

    class Meta:
        verbose_name = "allocation application"

    def __str__(self) -> str:
        return f"{self.firm} for {self.solicitation.option_class}"

    @transition(BidState.SUBMITTED, BidState.GRANTED, summary="Chosen: {record}", rule="allocation", roles=DECIDERS)
    def grant(self) -> None:
        """The class is allocated to this firm."""

    @transition(BidState.SUBMITTED, BidState.CLOSED, summary="Not chosen: {record}", rule="solicitation")
    def close(self) -> None:
        """Another was, or none."""

    @transition(
        BidState.SUBMITTED, BidState.WITHDRAWN, summary="Withdrawn: {record}", rule="solicitation", roles=FIRM_ADMINS
    )
    def withdraw(self) -> None:
        """The firm may apply again while there is time."""


class AllocationState(models.TextChoices):
    ACTIVE = "active"
    ENDED = "ended"


TRANSFER_ASKED = Condition(lambda allocation: allocation.transfer_to_id, "No transfer has been asked for.")


class Allocation(OfClass, FirmRecord):
    """One class with one Lead Market Maker, for a term."""

    state = StateField(choices=AllocationState, default=AllocationState.ACTIVE)
    starts_on = models.DateField("from")
    term_ends_on = models.DateField("first day after the term")
    withdraws_on = models.DateField("withdrawal takes effect", null=True)
    transfer_to = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    # Kept as text, since a firm cannot read another's record.
    transfer_request = models.TextField("transfer asked for", blank=True)
    ended_on = models.DateField("ended", null=True)
    ended_because = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Allocation"]] = firm_records()
    audit_actions = ["allocated"]

    class Meta:
        verbose_name = "class allocation"
        constraints = [
            models.UniqueConstraint(
                fields=["option_class"], condition=Q(state="active"), name="one_lead_maker_per_class"
            )
        ]

    def __str__(self) -> str:
        return f"{self.option_class} allocated to {self.firm}"

    @transition(
        AllocationState.ACTIVE, None, summary="Notice of withdrawal: {record}", rule="lmm_withdrawal", roles=FIRM_ADMINS
    )
    def give_notice(self, on: date) -> None:
        self.withdraws_on = on

    @transition(
        AllocationState.ACTIVE, None, summary="Transfer asked for: {record}", rule="allocation", roles=FIRM_ADMINS
    )
    def ask_transfer(self, to: Firm, request: str) -> None:
        self.transfer_to, self.transfer_request = to, request

    @transition(
        AllocationState.ACTIVE,
        None,
        summary="Transfer refused: {record}",
        rule="allocation",
        roles=DECIDERS,
        conditions=[TRANSFER_ASKED],
    )
    def refuse_transfer(self) -> None:
        self.transfer_to, self.transfer_request = None, ""

    @transition(AllocationState.ACTIVE, AllocationState.ENDED, summary="Ended: {record}", rule="allocation")
    def end(self, on: date, why: str) -> None:
        self.ended_on, self.ended_because, self.transfer_to = on, why, None

    @property
    def ends_on(self) -> date:
        """The first day without it, if nobody acts."""
        return self.ended_on or min(self.term_ends_on, self.withdraws_on or date.max)

    @property
    def in_effect(self) -> bool:
        """In its term, at a firm that is a member, a Market Maker and a Lead Market Maker in good standing."""
        is_qualified = bool(vars(self).get("is_qualified"))  # its optional module's query adds it
        return self.state == AllocationState.ACTIVE and clock.today() < self.ends_on and is_qualified
