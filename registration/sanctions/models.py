from datetime import date
from typing import ClassVar

from django.db import models

from portal import clock, wording
from portal.accounts.models import Firm, Person
from portal.accounts.roles import DECIDERS, Parties
from portal.accounts.scoping import personal_records
from portal.workflow.transitions import Condition, transition
from registration.history.facts import Penalty
from registration.people.models import Association, Fact, FactState, Registration

REVERSED = "The finding was reversed on appeal."


class Kind(models.TextChoices):
    DISQUALIFICATION = "disqualification", "Statutory disqualification"
    SUSPENSION = "suspension"
    FINE = "fine"
    RETAKE_ORDER = "retake_order", "Order to retake CE"


UNRELIEVED_DISQUALIFICATION = Condition(
    lambda sanction: sanction.kind == Kind.DISQUALIFICATION and not sanction.relief_on,
    "Relief is recorded once, and only for a disqualification.",
)


class Sanction(Fact):
    """A sanction or a statutory disqualification, by this exchange or anyone else. Only staff record one."""

    kind = models.CharField(max_length=20, choices=Kind)
    final_on = models.DateField("final or in force from")
    amount = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    ends_on = models.DateField("last day", null=True)
    description = models.TextField(blank=True)
    relief_on = models.DateField("SEC relief from", null=True)
    relief_order = models.TextField("SEC order", blank=True)
    retake_excused_because = models.TextField("no retake, because", blank=True)
    retake_excused_on = models.DateField(null=True)
    is_imported = models.BooleanField(default=False)

    substance = ("kind", "final_on", "amount", "ends_on")
    rule = "ce_retake"
    objects: ClassVar[models.Manager["Sanction"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    def __str__(self) -> str:
        amount = f" of {wording.money(self.amount)}" if self.amount else ""
        through = f" through {wording.day(self.ends_on)}" if self.ends_on else ""
        return f"{self.get_kind_display()}{amount}, from {wording.day(self.final_on)}{through}"

    @transition(
        FactState.VERIFIED,
        None,
        summary="Relief recorded",
        rule="disqualification",
        roles=DECIDERS,
        conditions=[UNRELIEVED_DISQUALIFICATION],
    )
    def relieve(self, on: date, order: str) -> None:
        self.relief_on, self.relief_order = on, order

    @transition(FactState.VERIFIED, None, summary="Determined that no retake follows", rule="ce_retake", roles=DECIDERS)
    def excuse_retake(self, reason: str) -> None:
        self.retake_excused_because, self.retake_excused_on = reason, clock.today()

    @transition(FactState.VERIFIED, None, summary="Finding reversed on appeal", rule="appeal_decision")
    def reverse(self, on: date) -> None:
        self.relief_on, self.relief_order = min(self.relief_on or on, on), self.relief_order or "Reversed on appeal."
        if not self.retake_excused_because:
            self.retake_excused_because, self.retake_excused_on = REVERSED, on

    def is_news_to(self, registration: Registration) -> bool:
        """Firms dealt with an imported one under the earlier system, so it starts no deadline for them."""
        return not self.is_imported or (registration.approved_on or date.max) >= self.recorded_on

    @property
    def headline(self) -> str:
        return "a finding about the person"  # what it was is a disclosure, which viewers do not see

    @property
    def confidential_note(self) -> str:
        return f"{self}."

    @property
    def penalty(self) -> Penalty:
        excused = bool(self.retake_excused_because)
        terms = (self.kind, self.final_on, self.amount, self.ends_on, self.relief_on, excused)
        if self.retake_excused_because == REVERSED and self.retake_excused_on:
            return Penalty(*terms, reversed_on=self.retake_excused_on, is_imported=self.is_imported)
        return Penalty(*terms, self.retake_excused_on, is_imported=self.is_imported)


class AmendmentDuty(models.Model):
    """One firm's duty to disclose a disqualification. It is here to carry the deadline."""

    sanction = models.ForeignKey(Sanction, models.PROTECT, related_name="+")
    association = models.ForeignKey(Association, models.PROTECT, related_name="+")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    closed_on = models.DateField(null=True)
    is_met = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["AmendmentDuty"]] = personal_records()

    def __str__(self) -> str:
        return self.association.label

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)
