from datetime import date
from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal import clock
from portal.accounts.roles import DECIDERS, FILERS
from portal.accounts.scoping import personal_records
from portal.workflow.models import StateField
from portal.workflow.transitions import transition
from registration.clearances.models import RegistrationRecord
from registration.history.facts import Clearance


class State(models.TextChoices):
    REQUESTED = "requested", "Awaiting a decision"
    ADMITTED = "admitted"
    REFUSED = "refused"
    WITHDRAWN = "withdrawn"
    OUTSTANDING = "outstanding", "Badge or card not returned"
    CLOSED = "closed"


class FloorPass(RegistrationRecord):
    """One person's admission to the trading floor in one role, with the badge and access card issued for it."""

    state = StateField(choices=State, default=State.REQUESTED)
    role = models.CharField(max_length=60)
    statement = models.TextField("the firm's statement", blank=True)
    badge = models.CharField("badge number", max_length=200, blank=True)
    access_card = models.CharField("access card number", max_length=200, blank=True)
    change = models.TextField("change of status", blank=True)
    approved_by = models.CharField("report approved by", max_length=200, blank=True)
    reported_at = models.DateTimeField("change reported", null=True)
    lateness = models.TextField(blank=True)
    badge_returned_on = models.DateField("badge returned", null=True)
    card_returned_on = models.DateField("access card returned", null=True)

    objects: ClassVar[models.Manager["FloorPass"]] = personal_records()
    audit_actions = ["requested"]

    class Meta:
        verbose_name_plural = "floor passes"
        constraints = [
            models.UniqueConstraint(
                fields=["badge"], condition=Q(badge_returned_on=None) & ~Q(badge=""), name="one_holder_per_badge"
            ),
            models.UniqueConstraint(
                fields=["access_card"],
                condition=Q(card_returned_on=None) & ~Q(access_card=""),
                name="one_holder_per_access_card",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.registration.association} on the floor as {self.get_role_display()}"

    def get_role_display(self) -> str:
        floor = clock.book().floor
        return floor.roles[self.role].title if floor and self.role in floor.roles else self.role

    @transition(
        State.REQUESTED,
        State.ADMITTED,
        summary="Admitted to the floor, with badge {record.badge}",
        rule="floor",
        roles=DECIDERS,
    )
    def admit(self, badge: str, access_card: str) -> None:
        self.starts_on, self.badge, self.access_card, self.reasons = clock.today(), badge, access_card, ""

    @transition(State.REQUESTED, State.REFUSED, summary="Admission to the floor refused", rule="floor", roles=DECIDERS)
    def refuse(self, reasons: str) -> None:
        self.reasons = reasons

    @transition(State.REFUSED, State.REQUESTED, summary="The refusal was reversed", rule="appeal_decision")
    def reopen(self) -> None:
        self.reasons = ""

    @transition(
        State.REQUESTED, State.WITHDRAWN, summary="Application for the floor withdrawn", rule="floor", roles=FILERS
    )
    def withdraw(self) -> None:
        """No badge was issued."""

    @transition(
        State.ADMITTED,
        State.OUTSTANDING,
        summary="Change of floor status reported",
        rule="floor_status_change",
        roles=FILERS | DECIDERS,
    )
    def report_change(self, on: date, change: str, approved_by: str, lateness: str) -> None:
        self.ended_on, self.reported_at = on, clock.now()
        self.change, self.approved_by, self.lateness = change, approved_by, lateness

    @transition(State.OUTSTANDING, None, summary="Return recorded", rule="floor", roles=DECIDERS)
    def take_back(self, badge: bool, access_card: bool) -> None:
        self.badge_returned_on = self.badge_returned_on or (clock.today() if badge else None)
        self.card_returned_on = self.card_returned_on or (clock.today() if access_card else None)

    @transition(State.OUTSTANDING, State.CLOSED, summary="Floor pass closed", rule="floor", roles=DECIDERS)
    def close(self, reasons: str) -> None:
        self.reasons = reasons

    @property
    def clearance(self) -> Clearance | None:
        reported_at = clock.local(self.reported_at) if self.reported_at else None
        return Clearance(self.starts_on, self.ended_on, self.role, reported_at) if self.starts_on else None

    @property
    def next_step(self) -> str:
        if self.state == State.ADMITTED and not self.registration.is_unclosed:
            return "The registration has ended, so the firm must report the change and turn in the badge and card."
        steps = {
            State.REQUESTED: "The exchange decides next, and issues the badge and access card.",
            State.OUTSTANDING: "The firm must make every effort to turn in the badge and the access card.",
        }
        return steps.get(State(self.state), "")
