from datetime import date
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q

from portal import clock, key_facts, wording
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import DECIDERS, FILERS, Parties
from portal.accounts.scoping import personal_records
from portal.audit.triggers import append_only, only_these_change
from portal.documents.models import Document
from portal.encryption import EncryptedTextField
from portal.key_facts import KeyFact
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition
from registration.people.models import Association


class State(models.TextChoices):
    SUBMITTED = "submitted", "Pending review"
    INFORMATION_REQUESTED = "information_requested", "Information requested"
    # Took effect on receipt, with nothing for staff to review.
    ACCEPTED = "accepted"
    APPROVED = "approved"
    DENIED = "denied"
    WITHDRAWN = "withdrawn"
    # A U5 that should not have been filed, and no longer ends anything.
    SET_ASIDE = "set_aside", "Set aside"


UNDECIDED = [State.SUBMITTED, State.INFORMATION_REQUESTED]

# While a transaction has this on, a filing can go to another record of its person. What was filed still cannot change.
MERGING = "seatbook.merging"


class ReceiptSeries(models.Model):
    """One row. The sequence of its key gives the receipt numbers: see `receipts`."""

    # No number up to this one is free.
    complete_through = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Receipts through {self.complete_through}"


class Filing(Workflow):
    """A filed Form U4 or U5. What was filed never changes; an amendment is a new filing."""

    state = StateField(choices=State, default=State.SUBMITTED)
    association = models.ForeignKey(Association, models.PROTECT, related_name="filings", verbose_name="person")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    form = models.CharField(max_length=2)
    type = models.CharField(max_length=10)
    # Counts this firm's filings of this form about this person, from 1.
    number = models.PositiveIntegerField()
    # On a U5 and its amendments, the number of that U5. U4s all amend one another, and have 0.
    chain = models.PositiveIntegerField(default=0)
    # The number on its receipt. Release 1's receipts show the key instead, and so do those of a trial.
    serial = models.BigIntegerField(null=True)
    # The fields as filed, normalized, and without the SSN.
    content = models.JSONField()
    ssn = EncryptedTextField(blank=True)
    has_disclosures = models.BooleanField("disclosures")
    days_late = models.PositiveIntegerField(default=0)
    lateness = models.TextField(blank=True)
    signed_copy = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    filed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    batch = models.ForeignKey("batches.Batch", models.PROTECT, null=True, related_name="+")
    filed_at = models.DateTimeField("filed")

    decided_on = models.DateField(null=True)
    # The grounds of a denial, or the latest request for information.
    message = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Filing"]] = personal_records()
    audit_actions = ["attested", "consented", "filed"]

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["association", "form", "number"], name="one_filing_per_number"),
            models.UniqueConstraint(fields=["serial"], name="one_filing_per_receipt"),
        ]
        indexes = [
            models.Index(
                fields=["-has_disclosures", "id"],
                condition=Q(state__in=["submitted", "information_requested"]),
                name="filings_in_review_order",
            ),
            models.Index(fields=["filed_at", "id"], condition=Q(state="submitted"), name="filings_longest_waiting"),
        ]
        triggers = append_only(
            unless=f"{only_these_change('state', 'version', 'decided_on', 'message')} OR "
            f"(current_setting('{MERGING}', true) = 'on' AND "
            f"{only_these_change('person_id', 'association_id', 'number', 'chain')})"
        )

    def __str__(self) -> str:
        return f"{self.kind} for {self.association}"

    @classmethod
    def undecided_keys(cls) -> models.QuerySet[Any, Any]:
        return cls._base_manager.filter(state__in=UNDECIDED).values("pk")

    @transition(UNDECIDED, State.APPROVED, summary="{record.kind} approved", rule="form_u4", roles=DECIDERS)
    def approve(self) -> None:
        self.decided_on, self.message = clock.today(), ""

    @transition(State.SUBMITTED, State.ACCEPTED, summary="{record.kind} accepted, with nothing to review")
    def accept(self) -> None:
        """On receipt."""

    @transition(State.SUBMITTED, State.APPROVED, summary="{record.kind} approved on entry", rule="form_u4")
    def approve_on_entry(self, on: date) -> None:
        """Waiting on the firm's waive-in, or as a record from the exchange's earlier system."""
        self.decided_on = on

    @transition(State.DENIED, State.APPROVED, summary="{record.kind} approved on appeal", rule="appeal_decision")
    def approve_on_appeal(self, on: date) -> None:
        self.decided_on, self.message = on, ""

    @transition(UNDECIDED, State.DENIED, summary="{record.kind} denied", rule="denial", roles=DECIDERS)
    def deny(self, grounds: str) -> None:
        self.decided_on, self.message = clock.today(), grounds

    @transition(
        State.SUBMITTED,
        State.INFORMATION_REQUESTED,
        summary="More information requested on the {record.kind}",
        rule="form_u4",
        roles=DECIDERS,
    )
    def request_information(self, message: str) -> None:
        self.message = message

    @transition(
        State.INFORMATION_REQUESTED,
        State.SUBMITTED,
        summary="The firm answered on the {record.kind}",
        rule="form_u4",
        roles=FILERS,
    )
    def answer(self) -> None:
        self.message = ""

    @transition(UNDECIDED, State.WITHDRAWN, summary="{record.kind} withdrawn", rule="form_u5")
    def withdraw(self) -> None:
        """Every registration that it asked for ended before a decision."""

    @transition(State.WITHDRAWN, State.SUBMITTED, summary="{record.kind} awaits review again", rule="form_u5")
    def revive(self) -> None:
        """An amended U5 moved the ending later."""

    @transition(
        State.APPROVED,
        State.SUBMITTED,
        summary="Approval of the {record.kind} rescinded",
        rule="form_u4",
        roles=DECIDERS,
    )
    def reopen(self) -> None:
        self.decided_on = None

    @transition(
        [*UNDECIDED, State.ACCEPTED, State.APPROVED],
        State.SET_ASIDE,
        summary="{record.kind} set aside",
        rule="form_u5",
        roles=FILERS | DECIDERS,
    )
    def set_aside(self) -> None:
        self.decided_on, self.message = clock.today(), ""

    @property
    def is_standing_u5(self) -> bool:
        return self.form == "U5" and self.state != State.SET_ASIDE

    @property
    def is_timely_u5(self) -> bool:
        return self.form == "U5" and self.type != "amendment" and not self.days_late

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def kind(self) -> str:
        return f"{self.form} amendment" if self.type == "amendment" else f"{self.type.capitalize()} {self.form}"

    @property
    def origin(self) -> str:
        """For one that no firm filed here: only moving in makes filings from a batch of the staff's."""
        if not self.batch or self.batch.firm_id:
            return ""
        loaded_on = wording.day(clock.local(self.batch.sent_at).date())
        return f"The exchange loaded this from its earlier records on {loaded_on}. Its dates are theirs."

    @property
    def receipt(self) -> str:
        return f"{self.form}-{self.serial or self.pk:06}"

    @staticmethod
    def with_receipt(number: int) -> Q:
        return Q(serial=number) | Q(serial=None, pk=number)

    @property
    def is_undecided(self) -> bool:
        return self.state in UNDECIDED

    @property
    def key_fact(self) -> KeyFact | None:
        late = key_facts.filed_late(self.days_late, self.lateness)
        return late or key_facts.on_day("Filed", None if self.origin else clock.local(self.filed_at).date())
