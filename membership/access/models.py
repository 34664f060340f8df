from datetime import date
from typing import ClassVar

import django_fsm
from django.db import models
from django.db.models import Q
from django.urls import reverse

from appeals.actions.models import AdverseAction
from portal import clock, key_facts, wording
from portal.accounts.models import Firm, Person
from portal.accounts.roles import DECIDERS, Parties
from portal.accounts.scoping import exchange_records, firm_records
from portal.documents.models import Document
from portal.key_facts import KeyFact
from portal.workflow.models import Span, StateField, Workflow
from portal.workflow.transitions import transition
from registration.people.models import Association


class State(models.TextChoices):
    SUBMITTED = "submitted", "Pending review"
    ACTIVE = "active"
    DENIED = "denied"
    ENDED = "ended"


class Sponsorship(Workflow):
    """A member's consent to a participant's trading in its name."""

    state = StateField(choices=State, default=State.SUBMITTED)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name="sponsor")
    participant = models.CharField(max_length=200)
    contact_email = models.EmailField()
    user_agreement = models.ForeignKey(Document, models.PROTECT, related_name="+")
    customer_agreement = models.ForeignKey(Document, models.PROTECT, related_name="+")
    consent_signer = models.CharField(max_length=410)
    consented_at = models.DateTimeField()
    began_on = models.DateField("began", null=True)
    # The first day without access.
    ended_on = models.DateField("ended", null=True)
    # Then it comes back if the end of the membership is reversed.
    ended_with_membership = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["Sponsorship"]] = firm_records()
    audit_actions = ["submitted", "trader_added", "trader_removed"]

    class Meta:
        verbose_name = "sponsored participant"

    def __str__(self) -> str:
        return self.participant

    @transition(
        State.SUBMITTED, State.ACTIVE, summary="{record} was given sponsored access", rule="sponsorship", roles=DECIDERS
    )
    def approve(self) -> None:
        self.began_on = clock.today()

    @transition(
        State.SUBMITTED,
        State.DENIED,
        summary="{record} was denied sponsored access",
        rule="sponsorship",
        roles=DECIDERS,
    )
    def deny(self) -> None:
        """An adverse action goes with it."""

    @transition(State.DENIED, State.ACTIVE, summary="{record} was given sponsored access on appeal", rule="sponsorship")
    def approve_on_appeal(self, on: date) -> None:
        self.began_on = on

    @transition(
        [State.SUBMITTED, State.ACTIVE], State.ENDED, summary="The sponsorship of {record} ended", rule="sponsorship"
    )
    def end(self, on: date, with_membership: bool = False) -> None:
        self.ended_on, self.ended_with_membership = on, with_membership

    @transition(
        State.ENDED,
        django_fsm.RETURN_VALUE(State.SUBMITTED, State.ACTIVE),
        summary="The sponsorship of {record} is restored with the membership",
        rule="sponsorship",
    )
    def restore(self) -> str:
        self.ended_on, self.ended_with_membership = None, False
        return State.ACTIVE if self.began_on else State.SUBMITTED

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def path(self) -> str:
        return reverse("sponsorship", args=[self.pk])

    @property
    def key_fact(self) -> KeyFact | None:
        ended = key_facts.on_day("Access ended", self.ended_on)
        return ended or key_facts.on_day("Sponsored since", self.began_on, "good")


class Placement(Span):
    """The days on which a trader, registered under the sponsor, acts for a participant."""

    sponsorship = models.ForeignKey(Sponsorship, models.PROTECT, related_name="placements")
    association = models.ForeignKey(Association, models.PROTECT, related_name="+")
    # It belongs to the time at the firm that has the first registration from this key on, and ends with that by U5.
    from_registration = models.BigIntegerField(default=0)
    ends_with_u5 = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["Placement"]] = firm_records("sponsorship__firm_id")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["association"], condition=Q(ends_on=None), name="one_participant_per_trader"
            )
        ]

    def __str__(self) -> str:
        return f"{self.association} trades for {self.sponsorship}"


class Outsider(models.Model):
    """Someone whose access is limited although no firm has filed them."""

    name = models.CharField(max_length=200)
    email = models.EmailField()

    objects: ClassVar[models.Manager["Outsider"]] = exchange_records()

    class Meta:
        verbose_name = "non-member"

    def __str__(self) -> str:
        return self.name

    @property
    def parties(self) -> Parties:
        return Parties()


class Block(Span):
    """The days on which an adverse action stops trading: by a person anywhere, at one firm, or for a participant."""

    action = models.ForeignKey(AdverseAction, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    association = models.ForeignKey(Association, models.PROTECT, null=True, related_name="+")
    sponsorship = models.ForeignKey(Sponsorship, models.PROTECT, null=True, related_name="+")

    objects: ClassVar[models.Manager["Block"]] = exchange_records()

    def __str__(self) -> str:
        return f"No trading from {wording.day(self.starts_on)}"
