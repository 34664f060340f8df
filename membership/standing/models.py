from datetime import date
from typing import ClassVar

from django.db import models
from django_fsm import FSMField

from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import DECIDERS, Parties
from portal.accounts.scoping import exchange_records, firm_records
from portal.workflow.models import Span, Workflow
from portal.workflow.transitions import transition


class Standing(models.TextChoices):
    APPLICANT = "applicant"
    MEMBER = "member"
    RELEASED = "released", "Number released"


class Membership(Workflow):
    state = FSMField("standing", choices=Standing, default=Standing.APPLICANT)
    firm = models.OneToOneField(Firm, models.PROTECT, related_name="membership")
    member_since = models.DateField(null=True)

    objects: ClassVar[models.Manager["Membership"]] = firm_records()

    class Meta:
        verbose_name = "firm"

    def __str__(self) -> str:
        return str(self.firm)

    @transition(Standing.APPLICANT, Standing.MEMBER, summary="Admitted as a member", rule="admission", roles=DECIDERS)
    def admit(self, on: date) -> None:
        self.member_since = on

    @transition(
        Standing.APPLICANT,
        Standing.RELEASED,
        summary="CRD number released as falsely claimed",
        rule="eligibility",
        roles=DECIDERS,
    )
    def release(self) -> None:
        """Only an applicant's number can be released: a member's has been checked."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)


class StandingSpan(Span):
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    state = models.CharField(max_length=20, choices=Standing)

    objects: ClassVar[models.Manager["StandingSpan"]] = firm_records()

    def __str__(self) -> str:
        return f"{self.state} from {self.starts_on}"


class ClaimState(models.TextChoices):
    OPEN = "open"
    CLOSED = "closed"


class Claim(Workflow):
    """Someone says that a CRD number already on record is their firm's. It gives them no access."""

    state = FSMField(choices=ClaimState, default=ClaimState.OPEN)
    holder = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name="firm on record")
    claimant = models.ForeignKey(User, models.PROTECT, related_name="+")
    explanation = models.TextField()
    made_on = models.DateField("made", default=clock.today)

    objects: ClassVar[models.Manager["Claim"]] = exchange_records()

    class Meta:
        verbose_name = "disputed CRD number"

    def __str__(self) -> str:
        return f"Claim to CRD number {self.holder.crd}"

    @transition(ClaimState.OPEN, ClaimState.CLOSED, summary="Claim answered", rule="eligibility", roles=DECIDERS)
    def close(self) -> None:
        """The claimant has been written to."""

    @property
    def parties(self) -> Parties:
        return Parties()  # the firm on record is not told who disputes it
