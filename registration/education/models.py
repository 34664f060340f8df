from datetime import date, timedelta
from typing import ClassVar

import django_fsm
from django.db import models
from django.db.models import Exists, OuterRef, Q

from portal import clock, key_facts, wording
from portal.accounts.models import Firm, Person
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS, OVERSEERS, Actor, Parties
from portal.accounts.scoping import firm_records, personal_records, records_seen_by
from portal.key_facts import KeyFact
from portal.optional.models import Registered
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition
from registration.people.models import Fact, Registration
from registration.people.petitions import Petition


class Completion(Fact):
    """A sitting of the Regulatory Element."""

    completed_on = models.DateField("completed")

    # Where education is yearly and by category. Left out, it is for every category and the earliest year owed.
    category = models.CharField(max_length=20, blank=True, default="")
    year = models.PositiveSmallIntegerField(null=True)

    substance = ("completed_on", "category", "year")
    rule = "education"
    objects: ClassVar[models.Manager["Completion"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    class Meta:
        verbose_name = "CE completion"
        indexes = [models.Index(fields=["id"], condition=models.Q(state="reported"), name="completions_to_verify")]

    def __str__(self) -> str:
        extent = "".join([f" for {self.year}" * bool(self.year), f" as {self.category}" * bool(self.category)])
        return f"CE{extent} completed on {wording.day(self.completed_on)}"


class Extension(Petition):
    """More time for one window. It runs from the day it is granted: asking does not stop the clock."""

    window_rule = models.CharField(max_length=60)
    window_opened_on = models.DateField("window opened")
    asked_until = models.DateField("asked until")
    until = models.DateField("granted until")

    rule = "education_extension"
    objects: ClassVar[models.Manager["Extension"]] = personal_records()
    audit_actions = ["requested"]

    class Meta:
        verbose_name = "CE extension"

    def __str__(self) -> str:
        return f"More time for CE, through {wording.day(self.until)}"


class BaseDateCorrection(Fact):
    # The base date that the other facts give.
    replaces = models.DateField()
    base_date = models.DateField()
    reason = models.TextField()

    substance = ("replaces", "base_date")
    rule = "education"
    objects: ClassVar[models.Manager["BaseDateCorrection"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    def __str__(self) -> str:
        return f"Base date {wording.day(self.base_date)}, in place of {wording.day(self.replaces)}"


class CycleState(models.TextChoices):
    UPCOMING = "upcoming", "Not open yet"
    OPEN = "open"
    OVERDUE = "overdue"
    COMPLETED = "completed"
    REPLACED = "replaced", "Replaced by a new cycle"
    # A corrected fact shows that it never arose.
    CANCELED = "canceled"


def _cycles_seen_by(actor: Actor) -> Q | None:
    """A firm sees a person's windows while they hold an approved registration there."""
    if actor.role in OVERSEERS:
        return Q()
    if actor.role not in FIRM_USERS | INDIVIDUALS:
        return None
    held = Registration._base_manager.filter(person=OuterRef("person"), approved_on__isnull=False)
    if actor.role in INDIVIDUALS:
        vouched = Q() if actor.vouching_firms is None else Q(Exists(held.filter(firm__in=actor.vouching_firms)))
        return Q(person=actor.person_id) & vouched
    # A former employer would otherwise learn that the person is working again.
    today = clock.today()
    return Q(Exists(held.filter(firm=actor.firm_id).exclude(terminated_on__lte=today).exclude(closed_on__lte=today)))


class CeCycle(Workflow):
    """One window in which continuing education is owed. It follows the replay of the person's history."""

    # As of the last catch-up. `current_state` waits for no timer.
    state = StateField(choices=CycleState, default=CycleState.UPCOMING)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    rule = models.CharField(max_length=60)
    title = models.CharField(max_length=200)
    citation = models.CharField(max_length=200)
    opens_on = models.DateField("opens")
    due_on = models.DateField("due")
    completed_on = models.DateField("completed", null=True)
    replaced_on = models.DateField("replaced", null=True)

    objects: ClassVar[models.Manager["CeCycle"]] = records_seen_by(_cycles_seen_by)

    class Meta:
        verbose_name = "CE window"

    def __str__(self) -> str:
        return f"CE window of {wording.day(self.opens_on)}"

    @transition(CycleState.UPCOMING, CycleState.OPEN, summary="{record} opened")
    def open(self) -> None:
        """A completion counts for it from this day."""

    @transition(CycleState.OPEN, CycleState.OVERDUE, summary="{record} is overdue")
    def miss(self) -> None:
        """The person's registrations are inactive until they complete it."""

    @transition([CycleState.OPEN, CycleState.OVERDUE], CycleState.COMPLETED, summary="{record} completed")
    def complete(self) -> None:
        """In time or late."""

    @transition([CycleState.OPEN, CycleState.OVERDUE], CycleState.REPLACED, summary="{record} replaced by a new cycle")
    def replace(self) -> None:
        """By a retake, or by a registration after a long time away."""

    @transition(
        list(CycleState), django_fsm.RETURN_VALUE(*CycleState), summary="{record} is {record.state} after a later fact"
    )
    def restate(self, state: str) -> str:
        """After an extension, or a fact that was recorded late or corrected."""
        return state

    @property
    def parties(self) -> Parties:
        return Parties(None, self.person_id)

    @property
    def closed(self) -> tuple[CycleState, date] | None:
        if self.replaced_on:
            return CycleState.REPLACED, self.replaced_on
        return (CycleState.COMPLETED, self.completed_on) if self.completed_on else None

    def states_through(self, day: date) -> list[tuple[CycleState, date]]:
        """Each state that its dates have given it by this day, and the first day of each."""
        states, overdue_on = [(CycleState.OPEN, self.opens_on)], self.due_on + timedelta(days=1)
        if not self.closed or self.closed[1] >= overdue_on:
            states.append((CycleState.OVERDUE, overdue_on))
        if self.closed:
            states.append(self.closed)
        return [(CycleState.UPCOMING, date.min), *(each for each in states if each[1] <= day)]

    @property
    def is_owed(self) -> bool:
        return self.current_state in (CycleState.OPEN, CycleState.OVERDUE)

    @property
    def current_state(self) -> CycleState:
        return CycleState.CANCELED if self.state == CycleState.CANCELED else self.states_through(clock.today())[-1][0]

    @property
    def key_fact(self) -> KeyFact | None:
        if self.is_owed:
            return key_facts.due(self.due_on, clock.today())
        if self.current_state == CycleState.UPCOMING:
            return key_facts.on_day("Opens", self.opens_on)
        return key_facts.on_day("Completed", self.completed_on, "good")


class InternalDate(Registered, models.Model):
    """The day by which a firm wants one year's education done, earlier than the rule's."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    year = models.PositiveSmallIntegerField()
    due_on = models.DateField("due")

    objects: ClassVar[models.Manager["InternalDate"]] = firm_records()
    audit_actions = ["set"]

    class Meta:
        verbose_name, verbose_name_plural = "internal date for CE", "internal dates for CE"
        constraints = [models.UniqueConstraint(fields=["firm", "year"], name="one_internal_date_a_year")]

    def __str__(self) -> str:
        return f"CE for {self.year}"

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)
