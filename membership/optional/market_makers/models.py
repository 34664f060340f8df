from datetime import date
from typing import ClassVar

from django.apps import apps
from django.db import models
from django.db.models import Q

from portal import clock
from portal.accounts.roles import CRO, DECIDERS, FIRM_ADMINS, FIRM_USERS, OVERSEERS, Actor, Parties
from portal.accounts.scoping import firm_records, records_seen_by
from portal.optional.models import FirmRecord, Registered
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


def open_to_firms(actor: Actor) -> Q | None:
    return Q() if actor.role in FIRM_USERS | OVERSEERS else None


class ClassState(models.TextChoices):
    ACTIVE = "active", "Listed"
    DELISTED = "delisted"


class OptionClass(Registered, Workflow):
    """The options on one security."""

    state = StateField(choices=ClassState, default=ClassState.ACTIVE)
    symbol = models.CharField(max_length=12)
    name = models.CharField("underlying security", max_length=200)
    is_fund = models.BooleanField("exchange-traded fund", default=False)
    # The class that it follows in allocations. That one follows none.
    related_to = models.ForeignKey("self", models.PROTECT, null=True, related_name="related")
    listed_on = models.DateField("listed")

    objects: ClassVar[models.Manager["OptionClass"]] = records_seen_by(open_to_firms)
    audit_actions = ["listed"]

    class Meta:
        verbose_name, verbose_name_plural = "options class", "options classes"
        constraints = [
            models.UniqueConstraint(fields=["symbol"], condition=Q(state="active"), name="one_class_per_symbol")
        ]

    def __str__(self) -> str:
        return self.symbol

    @transition(
        ClassState.ACTIVE, ClassState.DELISTED, summary="{record} delisted", rule="appointments", roles=DECIDERS
    )
    def delist(self) -> None:
        """Every appointment in it, and its allocation, ends with it."""

    @property
    def parties(self) -> Parties:
        return Parties()

    @property
    def lead_market_maker(self) -> str:
        return vars(self).get("allocated_to") or ""  # its optional module's query adds it


class State(models.TextChoices):
    SUBMITTED = "submitted", "Pending review"
    APPROVED = "approved"
    SUSPENDED = "suspended"
    DENIED = "denied"
    TERMINATED = "terminated"
    WITHDRAWN = "withdrawn"


HELD = [State.APPROVED, State.SUSPENDED]
LIVE = [State.SUBMITTED, *HELD]
IS_LIVE = Q(state__in=["submitted", "approved", "suspended"])


class Privilege(FirmRecord):
    """Something that a participant applies for, and that the exchange can deny, suspend and terminate."""

    state = StateField(choices=State, default=State.SUBMITTED)
    statement = models.TextField("application")
    applied_on = models.DateField("applied")
    approved_on = models.DateField("approved", null=True)
    ended_on = models.DateField("ended", null=True)
    reasons = models.TextField("reasons for the latest decision", blank=True)
    # It ended because the registration that it rests on did.
    ended_with_registration = models.BooleanField(default=False)

    # The rulebook entry that its events cite.
    rule: ClassVar[str]

    class Meta:
        abstract = True

    @transition(State.SUBMITTED, State.APPROVED, summary="Approved: {record}", roles=DECIDERS)
    def approve(self, reasons: str) -> None:
        self.approved_on, self.reasons = clock.today(), reasons

    @transition(State.SUBMITTED, State.DENIED, summary="Denied: {record}", roles=DECIDERS)
    def deny(self, reasons: str) -> None:
        self.ended_on, self.reasons = clock.today(), reasons

    @transition(State.APPROVED, State.SUSPENDED, summary="Suspended: {record}")
    def suspend(self) -> None:
        """An adverse action is effective."""

    @transition(State.SUSPENDED, State.APPROVED, summary="No longer suspended: {record}")
    def resume(self) -> None:
        """It was lifted, reversed or stayed."""

    @transition(HELD, State.TERMINATED, summary="Terminated: {record}", roles=CRO)
    def terminate(self, reasons: str) -> None:
        self.ended_on, self.reasons = clock.today(), reasons

    @transition(LIVE, State.WITHDRAWN, summary="Withdrawn: {record}", roles=FIRM_ADMINS)
    def withdraw(self) -> None:
        self.ended_on = clock.today()

    @transition(LIVE, State.TERMINATED, summary="Ended: {record}")
    def lose_footing(self, on: date, reasons: str, with_registration: bool) -> None:
        self.ended_on, self.reasons, self.ended_with_registration = on, reasons, with_registration

    @transition([State.DENIED, State.TERMINATED], State.APPROVED, summary="Given by a final decision: {record}")
    def restore(self, on: date) -> None:
        self.approved_on, self.ended_on, self.reasons, self.ended_with_registration = (
            self.approved_on or on,
            None,
            "",
            False,
        )

    @transition(State.TERMINATED, State.SUBMITTED, summary="Pending review again: {record}")
    def reopen(self) -> None:
        self.ended_on, self.reasons, self.ended_with_registration = None, "", False

    @transition(State.SUBMITTED, State.WITHDRAWN, summary="No longer needed: {record}")
    def close(self, reasons: str) -> None:
        self.ended_on, self.reasons = clock.today(), reasons

    @property
    def in_effect(self) -> bool:
        """Approved, at a firm that is a member and a Market Maker in good standing."""
        return self.state == State.APPROVED and bool(vars(self).get("is_qualified"))  # from `selectors.with_footing`

    @property
    def next_step(self) -> str:
        return "The exchange decides next, in writing." if self.state == State.SUBMITTED else ""


def kinds() -> list[type[Privilege]]:
    """Every model of a privilege. The registration is first, since the others rest on it."""
    found = [model for model in apps.get_models() if issubclass(model, Privilege)]
    return sorted(found, key=lambda model: model is not MarketMaker)


class MarketMaker(Privilege):
    rule = "market_makers"
    objects: ClassVar[models.Manager["MarketMaker"]] = firm_records()
    audit_actions = ["submitted"]

    class Meta:
        verbose_name = "Market Maker registration"
        constraints = [models.UniqueConstraint(fields=["firm"], condition=IS_LIVE, name="one_market_maker_per_firm")]

    def __str__(self) -> str:
        return f"{self.firm} as Market Maker"


class Appointment(Privilege):
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="+")

    rule = "appointments"
    objects: ClassVar[models.Manager["Appointment"]] = firm_records()
    audit_actions = ["submitted"]

    class Meta:
        verbose_name = "class appointment"
        constraints = [
            models.UniqueConstraint(
                fields=["firm", "option_class"], condition=IS_LIVE, name="one_appointment_per_class"
            )
        ]

    def __str__(self) -> str:
        return f"{self.firm} as Market Maker in {self.option_class}"

    @property
    def symbol(self) -> str:
        return self.option_class.symbol
