from typing import ClassVar

from django.db import models

from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import DECIDERS, Parties
from portal.accounts.scoping import exchange_records, firm_records
from portal.refusals import Conflict
from portal.workflow.models import Span, StateField, Workflow
from portal.workflow.transitions import transition


class Standing(models.TextChoices):
    APPLICANT = "applicant"
    MEMBER = "member"
    SUSPENDED = "suspended"
    RESIGNED = "resigned"
    CANCELLED = "cancelled", "Canceled"
    RELEASED = "released", "Number released"


ADMITTED = [Standing.MEMBER, Standing.SUSPENDED]
FORMER = [Standing.RESIGNED, Standing.CANCELLED]
MAY_APPLY = [Standing.APPLICANT, *FORMER]
# What a firm keeps up to date after admission, with each item's label.
DETAILS = {
    "address": "Address for notices",
    "contact_name": "Main contact",
    "contact_email": "Main contact's email address",
    "contact_phone": "Main contact's phone",
    "billing_name": "Billing contact",
    "billing_email": "Billing contact's email address",
    "mpids": "MPIDs",
    "memberships": "Other memberships",
    "examining_authority": "Designated examining authority",
    "activity": "Type of activity",
    "membership_class": "Class of membership",
}


class Membership(Workflow):
    """A firm's standing. `recomputing` works it out from the firm's terms, its suspensions and its resignation."""

    state = StateField("standing", choices=Standing, default=Standing.APPLICANT)
    firm = models.OneToOneField(Firm, models.PROTECT, related_name="membership")
    recorded_on = models.DateField()
    member_since = models.DateField(null=True)
    details = models.JSONField(default=dict)

    objects: ClassVar[models.Manager["Membership"]] = firm_records()
    audit_actions = ["details_changed", "record_exported", "recorded"]

    class Meta:
        verbose_name = "firm"

    def __str__(self) -> str:
        return str(self.firm)

    @transition(MAY_APPLY, Standing.MEMBER, summary="Admitted as a member", rule="admission")
    def admit(self) -> None:
        """On its application, or by the reversal of a denial or a cancellation."""

    @transition([*MAY_APPLY, Standing.MEMBER], Standing.SUSPENDED, summary="Suspended", rule="member_suspension")
    def suspend(self) -> None:
        """None of its people may trade, though their registrations stand."""

    @transition(Standing.SUSPENDED, Standing.MEMBER, summary="The member's rights are back", rule="lifting")
    def reinstate(self) -> None:
        """The suspension was lifted, reversed or stayed."""

    @transition(
        [*ADMITTED, Standing.CANCELLED], Standing.RESIGNED, summary="The resignation took effect", rule="resignation"
    )
    def resign(self) -> None:
        """Every registration at the firm ends with it."""

    @transition(ADMITTED, Standing.CANCELLED, summary="Membership canceled", rule="revocation")
    def cancel(self) -> None:
        """Every registration at the firm ends with it."""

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

    @property
    def is_admitted(self) -> bool:
        return self.state in ADMITTED

    @property
    def may_apply(self) -> bool:
        return self.state in MAY_APPLY

    def require_admitted(self, rule: str) -> None:
        if not self.is_admitted:
            message = f"{self.firm} is not a member: its status is “{self.state_label}”."
            raise Conflict.because("not_a_member", message, citation=clock.book().cite(rule))


class Term(models.Model):
    """One unbroken time as a member."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    began_on = models.DateField()
    # The admission that it rests on, which is earlier when a reversal brought the firm back.
    admitted_on = models.DateField()
    ended_on = models.DateField(null=True)
    ended_as = models.CharField(max_length=20, choices=Standing, blank=True)
    citation = models.CharField(max_length=200, blank=True)
    # The receipt of its resignation, from which jurisdiction runs.
    notice_on = models.DateField(null=True)

    objects: ClassVar[models.Manager["Term"]] = firm_records()

    def __str__(self) -> str:
        return f"Member from {wording.day(self.began_on)}"


class StandingSpan(Span):
    """Spans run on into the future, as it will be if nobody acts."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    state = models.CharField(max_length=20, choices=Standing)

    objects: ClassVar[models.Manager["StandingSpan"]] = firm_records()

    def __str__(self) -> str:
        return f"{self.state} from {wording.day(self.starts_on)}"


class ClaimState(models.TextChoices):
    OPEN = "open"
    CLOSED = "closed"


class Claim(Workflow):
    """Someone says that a CRD number already on record is their firm's. It gives them no access."""

    state = StateField(choices=ClaimState, default=ClaimState.OPEN)
    holder = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name="firm on record")
    claimant = models.ForeignKey(User, models.PROTECT, related_name="+")
    explanation = models.TextField()
    made_on = models.DateField("made", default=clock.today)

    objects: ClassVar[models.Manager["Claim"]] = exchange_records()
    audit_actions = ["made"]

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
