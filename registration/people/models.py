from collections.abc import Iterable, Sequence
from datetime import date
from typing import ClassVar, Self

import django_fsm
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal import clock, wording
from portal.accounts.models import Firm, Person
from portal.accounts.roles import DECIDERS, TIMER, Parties
from portal.accounts.scoping import personal_records
from portal.db import bulk
from portal.encryption import EncryptedTextField
from portal.staff.searching import word_index
from portal.workflow.models import Span, StateField, Workflow
from portal.workflow.transitions import transition
from registration.history.facts import Closing
from registration.history.outcome import QUALIFYING, State

STATES = [(state.value, state.value.capitalize()) for state in State]
BARRED = [State.INACTIVE, State.SUSPENDED]
WORKING_STATES = [State.ACTIVE, State.ACTING]
HELD = [*WORKING_STATES, State.LAPSED, *BARRED]


class Title(models.TextChoices):
    CCO = "cco", "Chief compliance officer"
    OFFICER = "officer"
    PARTNER = "partner"


class WithoutDuplicates(models.Manager["Association"]):
    def get_queryset(self) -> models.QuerySet["Association"]:
        return super().get_queryset().filter(is_duplicate=False)


class Association(models.Model):
    """A person as one firm has filed them. No other firm's filing reads or changes it."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", db_index=False)
    person = models.ForeignKey(Person, models.PROTECT, related_name="associations")
    first_name = models.CharField(max_length=200)
    middle_name = models.CharField(max_length=200, blank=True)
    last_name = models.CharField(max_length=200)
    suffix = models.CharField(max_length=200, blank=True)
    date_of_birth = models.DateField()
    email = models.EmailField("email", blank=True)
    ssn = EncryptedTextField(blank=True)
    # Finds someone again who is filed without a CRD number.
    ssn_index = models.CharField(max_length=64, blank=True)
    titles = ArrayField(models.CharField(max_length=20, choices=Title), default=list)
    # From each day on, the titles. Some rulebooks let an exam count only while a title is held.
    title_history = models.JSONField(default=list, db_default=[])
    employed_on = models.DateField(null=True)
    # From a full Form U5, so it may lie ahead.
    left_on = models.DateField(null=True)
    # The firm had filed the person twice, and all that this record held has gone to the other.
    is_duplicate = models.BooleanField(default=False, db_default=False)

    objects: ClassVar[models.Manager["Association"]] = personal_records(_manager_class=WithoutDuplicates)
    audit_actions = [
        "claimed",
        "link_sent",
        "merged",
        "record_exported",
        "reminded",
        "ssn_revealed",
        "trader_added",
        "trader_removed",
    ]

    class Meta:
        verbose_name, verbose_name_plural = "person", "people"
        constraints = [models.UniqueConstraint(fields=["firm", "person"], name="one_association_per_firm")]
        indexes = [
            models.Index(fields=["firm", "last_name", "first_name"]),
            models.Index(fields=["last_name", "first_name", "id"], name="associations_by_name"),
            word_index("associations_by", "first_name", "middle_name", "last_name"),
            models.Index(fields=["ssn_index"], condition=~Q(ssn_index=""), name="associations_by_ssn"),
            models.Index(fields=["firm"], condition=~Q(titles=[]), name="associations_with_titles"),
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, [self.first_name, self.middle_name, self.last_name, self.suffix]))

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def label(self) -> str:
        return f"{self} ({self.person})"

    @property
    def title_labels(self) -> list[str]:
        return [Title(title).label for title in self.titles]

    @property
    def has_left(self) -> bool:
        return self.left_on is not None and self.left_on <= clock.today()


class Registration(Workflow):
    """One person, firm and category. Its facts are below; `recomputing` works out its state from them."""

    # As of the last catch-up. To know a state on any day, today included, read the spans.
    state = StateField(choices=STATES, default=State.PENDING.value)
    association = models.ForeignKey(Association, models.PROTECT, related_name="registrations")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    category = models.CharField(max_length=20)
    filing = models.ForeignKey("filings.Filing", models.PROTECT, related_name="registrations")
    filed_on = models.DateField()
    duties_changed_on = models.DateField(null=True)
    approved_on = models.DateField(null=True)
    # Whichever comes first ends it: the firm's U5, or a decision of the exchange.
    terminated_on = models.DateField(null=True)
    termination_filed_on = models.DateField(null=True)
    # The receipt of the latest U5, or amendment of one, that ends it.
    notice_on = models.DateField(null=True)
    closed_on = models.DateField(null=True)
    closed_as = models.CharField(max_length=20, blank=True)
    # The key of the revocation or direction that closed it, which tells two of one day apart.
    closing_action = models.BigIntegerField(null=True)
    # When the decision that closed it was reversed. A new registration, with `restored_on`, takes its place.
    reversed_on = models.DateField(null=True)
    restored_on = models.DateField(null=True)
    # Registered with the firm's waive-in, which stands for the exams.
    is_waived_in = models.BooleanField(default=False)
    owes_fee = models.BooleanField(default=False)
    fee_paid_on = models.DateField(null=True)
    # It was already in effect when a revocation, at any firm, was made on this day.
    precedes_revocation_on = models.DateField(null=True)
    # Each approval that was rescinded from a later day: the day it was given, and the first day without it.
    rescinded = ArrayField(ArrayField(models.DateField(), size=2), null=True)

    objects: ClassVar[models.Manager["Registration"]] = personal_records()

    TERMINATION_FIELDS = ["terminated_on", "termination_filed_on", "notice_on"]

    def __str__(self) -> str:
        return f"{self.category_name} registration"

    @transition([State.PENDING, State.LAPSED], State.ACTING, summary="Acting as {record.category_name}")
    def act(self) -> None:
        """Elevated, with the exam still to pass."""

    @transition(QUALIFYING, State.ACTIVE, summary="{record} active")
    def activate(self) -> None:
        """Nothing is lacking any more."""

    @transition([State.PENDING, *WORKING_STATES, *BARRED], State.LAPSED, summary="{record} lapsed")
    def lapse(self) -> None:
        """The time to act as Principal ran out, or something that the registration rested on has gone."""

    @transition(State.PENDING, State.EXPIRED, summary="{record} expired")
    def expire(self) -> None:
        """An applicant's exam window went unused."""

    @transition([*QUALIFYING, State.ACTIVE, *BARRED], State.INACTIVE, summary="{record} inactive")
    def deactivate(self) -> None:
        """CE or fingerprints are overdue, or the person is on military duty. One cause can follow another."""

    @transition([*QUALIFYING, State.ACTIVE, State.INACTIVE], State.SUSPENDED, summary="{record} suspended")
    def suspend(self) -> None:
        """A suspension or a disqualification is in force."""

    @transition(BARRED, State.ACTIVE, summary="{record} active again")
    def restore(self) -> None:
        """The bar is lifted."""

    @transition(BARRED, State.ACTING, summary="Acting as {record.category_name} again")
    def resume_acting(self) -> None:
        """The bar is lifted while the exam window still runs."""

    @transition([State.PENDING, *HELD], State.DENIED, summary="{record} denied")
    def deny(self) -> None:
        """An elevation can be denied after it has taken effect."""

    @transition(State.PENDING, State.WITHDRAWN, summary="{record} withdrawn")
    def withdraw(self) -> None:
        """Ended before it ever took effect."""

    @transition([State.PENDING, *HELD], State.TERMINATED, summary="{record} terminated")
    def terminate(self) -> None:
        """By Form U5, or for long inactivity."""

    @transition([State.PENDING, *HELD], State.REVOKED, summary="{record} revoked")
    def revoke(self) -> None:
        """By the exchange. New exams are needed afterward."""

    @transition(list(State), django_fsm.RETURN_VALUE(*State), summary="{record} is {record.state} by a later decision")
    def reconsider(self, state: str) -> str:
        """A reversal or a rescinded approval leaves it in a state that no other transition leads to from here."""
        return state

    @transition(list(State), django_fsm.RETURN_VALUE(*State), summary="{record}: history restated")
    def restate(self, state: str) -> str:
        """Go back to the last state that still stands, after a fact was recorded late or corrected."""
        return state

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def category_name(self) -> str:
        return clock.book().categories[self.category].name

    @classmethod
    def close(cls, registrations: Iterable[Self], closed_as: Closing, on: date) -> list[Self]:
        """Record a decision that ends these. The caller then recomputes.

        One that a U5 has ended is marked too, or amending that U5 would overrule the decision.
        """
        bulk.update(closed := cls.mark_closed(registrations, closed_as, on), ["closed_on", "closed_as"])
        return closed

    @classmethod
    def link(cls, closed: Sequence[Self], action_id: int) -> None:
        for each in closed:
            each.closing_action = action_id
        bulk.update(closed, ["closing_action"])

    @classmethod
    def mark_closed(cls, registrations: Iterable[Self], closed_as: Closing, on: date) -> list[Self]:
        """The same in memory. Returns those that it changed."""
        closing = [each for each in registrations if not each.closed_on]
        for each in closing:
            each.closed_on, each.closed_as = on, closed_as
        return closing

    @property
    def is_unclosed(self) -> bool:
        """Neither a U5 nor a decision has ended it by today."""
        return not self.closed_on and (self.terminated_on or date.max) > clock.today()


class RegistrationSpan(Span):
    """Spans run on into the future, as it will be if nobody acts, so no answer waits for a timer."""

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="spans")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    state = models.CharField(max_length=20, choices=STATES)
    why = models.TextField()
    # Its transition has not run yet.
    projected = models.BooleanField()

    objects: ClassVar[models.Manager["RegistrationSpan"]] = personal_records()

    class Meta:
        indexes = [models.Index(fields=["firm", "starts_on"], condition=Q(state="lapsed"), name="lapsed_spans")]

    def __str__(self) -> str:
        return f"{self.state} from {wording.day(self.starts_on)}"


class FactState(models.TextChoices):
    REPORTED = "reported", "Awaiting verification"
    VERIFIED = "verified"
    REJECTED = "rejected"
    SET_ASIDE = "set_aside", "Set aside"


class Fact(Workflow):
    """Something recorded about a person. It counts once verified, and is set aside, never edited."""

    state = StateField(choices=FactState, default=FactState.REPORTED)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    # The firm that reported it. None when staff recorded it.
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", verbose_name="reported by")
    recorded_on = models.DateField("recorded")

    # Two facts that agree in these say the same thing, whoever reported them.
    substance: ClassVar[tuple[str, ...]] = ()
    # The rulebook entry that its events cite.
    rule: ClassVar[str] = "registration"

    class Meta:
        abstract = True

    @transition(
        FactState.REPORTED, FactState.VERIFIED, summary="Verified: {record.headline}", roles=DECIDERS | {TIMER.role}
    )
    def verify(self) -> None:
        """It now counts, from the day on which it happened."""

    @transition(FactState.REPORTED, FactState.REJECTED, summary="Rejected: {record.headline}", roles=DECIDERS)
    def reject(self) -> None:
        """Staff could not confirm it."""

    @transition(
        FactState.VERIFIED, FactState.SET_ASIDE, summary="Set aside as an error: {record.headline}", roles=DECIDERS
    )
    def set_aside(self) -> None:
        """It was recorded in error, and no longer counts."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def headline(self) -> str:
        """How the timeline names it."""
        return str(self)

    @property
    def confidential_note(self) -> str:
        """What the headline leaves out, for those who may read it."""
        return ""

    @property
    def is_correction(self) -> bool:
        return False

    def corrects(self, other: "Fact") -> bool:
        """Whether it takes the other's place, once verified."""
        return False

    def says_the_same_as(self, other: "Fact") -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in self.substance)


class FiledFact(Fact):
    """One that a U4 can report, so that approving the U4 verifies it."""

    # Set when that approval is rescinded from a day: the fact still counts for the days before.
    counted_until = models.DateField(null=True)

    class Meta:
        abstract = True

    @transition(
        FactState.VERIFIED, FactState.REPORTED, summary="Verification rescinded: {record.headline}", roles=DECIDERS
    )
    def rescind(self, on: date | None) -> None:
        self.counted_until = on or self.counted_until

    @transition(
        [FactState.REPORTED, FactState.VERIFIED],
        FactState.SET_ASIDE,
        summary="Corrected by the firm: {record.headline}",
    )
    def supersede(self) -> None:
        """A report gives way to its correction at once, and a verified fact once the correction is verified."""

    @transition(FactState.SET_ASIDE, FactState.VERIFIED, summary="Counts again: {record.headline}", roles=DECIDERS)
    def reinstate(self) -> None:
        """The approval that verified its correction was rescinded."""


class CarriedHistory(FiledFact):
    """Registration and education elsewhere, from a U4. Approving the U4 verifies it."""

    filing = models.ForeignKey("filings.Filing", models.PROTECT, null=True, related_name="+")
    base_date = models.DateField(null=True)
    ce_completed_on = models.DateField("CE last completed", null=True)
    last_registered_on = models.DateField("prior registration ended", null=True)
    last_principal_on = models.DateField("prior Principal registration ended", null=True)

    substance = ("firm_id", "base_date", "ce_completed_on", "last_registered_on", "last_principal_on")
    objects: ClassVar[models.Manager["CarriedHistory"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    class Meta:
        verbose_name, verbose_name_plural = "prior registration", "prior registrations"

    def __str__(self) -> str:
        return "Prior registration"


class Exemption(models.Model):
    """A time in which someone works at the firm without needing registration. They cannot trade."""

    association = models.ForeignKey(Association, models.PROTECT, related_name="exemptions")
    reason = models.CharField(max_length=60)
    starts_on = models.DateField()
    ended_on = models.DateField(null=True)

    objects: ClassVar[models.Manager["Exemption"]] = personal_records("association__firm_id", "association__person_id")
    audit_actions = ["ended", "recorded"]

    def __str__(self) -> str:
        return clock.book().exemptions[self.reason].title

    @property
    def parties(self) -> Parties:
        return self.association.parties

    @property
    def citation(self) -> str:
        return clock.book().exemptions[self.reason].citation
