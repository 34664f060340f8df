from datetime import date
from typing import ClassVar

from django.db import models

from portal import clock
from portal.accounts.models import Person
from portal.accounts.roles import FILERS, Parties
from portal.accounts.scoping import firm_records, personal_records
from portal.documents.models import Document
from portal.optional.models import FirmRecord
from portal.workflow.models import StateField
from portal.workflow.transitions import transition
from registration.people.models import Association

RULE, PERIOD = "firm_element", "firm_element_year"


class State(models.TextChoices):
    OPEN = "open", "To be written"
    STARTED = "started", "Training under way"
    COMPLETE = "complete"
    NOT_NEEDED = "not_needed", "Not needed"


class TrainingPlan(FirmRecord):
    """One firm's Firm Element for one calendar year."""

    state = StateField(choices=State, default=State.OPEN)
    year = models.PositiveSmallIntegerField()
    needs_analysis = models.TextField(blank=True)
    plan = models.TextField("written plan", blank=True)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    adopted_on = models.DateField("adopted", null=True)
    completed_on = models.DateField("completed", null=True)

    objects: ClassVar[models.Manager["TrainingPlan"]] = firm_records()

    class Meta:
        verbose_name = "Firm Element plan"
        constraints = [models.UniqueConstraint(fields=["firm", "year"], name="one_training_plan_a_year")]

    def __str__(self) -> str:
        return f"Firm Element for {self.year}"

    @transition(
        [State.OPEN, State.STARTED, State.NOT_NEEDED],
        State.STARTED,
        summary="Analysis and plan adopted: {record}",
        rule=RULE,
        roles=FILERS,
    )
    def adopt(self, needs_analysis: str, plan: str, document: Document | None) -> None:
        self.needs_analysis, self.plan, self.document = needs_analysis, plan, document or self.document
        self.adopted_on = self.adopted_on or clock.today()

    @transition(State.STARTED, State.COMPLETE, summary="Complete: {record}", rule=RULE)
    def complete(self, on: date) -> None:
        self.completed_on = on

    @transition(State.COMPLETE, State.STARTED, summary="Someone more is covered: {record}", rule=RULE)
    def resume(self) -> None:
        self.completed_on = None

    @transition(State.OPEN, State.NOT_NEEDED, summary="Nobody is covered: {record}", rule=RULE)
    def excuse(self) -> None:
        """The firm had nobody who deals with the public in that year."""

    @transition(State.NOT_NEEDED, State.OPEN, summary="Needed after all: {record}", rule=RULE)
    def require(self) -> None:
        """It has now."""

    @property
    def next_step(self) -> str:
        steps = {
            State.OPEN: "Evaluate the firm's training needs, and adopt a written plan.",
            State.STARTED: "Record each covered person's training.",
        }
        return steps.get(State(self.state), "")


class TrainingState(models.TextChoices):
    OPEN = "open", "To be trained"
    COMPLETE = "complete"
    RELEASED = "released", "Not covered"


class Training(FirmRecord):
    """One covered person under one plan."""

    state = StateField(choices=TrainingState, default=TrainingState.OPEN)
    plan = models.ForeignKey(TrainingPlan, models.PROTECT, related_name="trainings")
    association = models.ForeignKey(Association, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    program = models.TextField("content of the training", blank=True)
    closed_on = models.DateField("completed or released", null=True)
    reason = models.TextField("why not covered", blank=True)

    objects: ClassVar[models.Manager["Training"]] = personal_records()
    audit_actions = ["covered"]

    class Meta:
        verbose_name = "Firm Element record"
        constraints = [models.UniqueConstraint(fields=["plan", "association"], name="one_training_per_plan")]

    def __str__(self) -> str:
        return f"{self.association.label}, {self.year}"

    @transition(
        [TrainingState.OPEN, TrainingState.RELEASED],
        TrainingState.COMPLETE,
        summary="Firm Element completed: {record}",
        rule=RULE,
        roles=FILERS,
    )
    def complete(self, on: date, program: str) -> None:
        self.closed_on, self.program, self.reason = on, program, ""

    @transition(
        TrainingState.OPEN, TrainingState.RELEASED, summary="Not covered by the Firm Element: {record}", rule=RULE
    )
    def release(self, reason: str) -> None:
        self.closed_on, self.reason = clock.today(), reason

    @transition(
        TrainingState.RELEASED, TrainingState.OPEN, summary="Covered by the Firm Element again: {record}", rule=RULE
    )
    def cover(self) -> None:
        self.closed_on, self.reason = None, ""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def year(self) -> int:
        return self.plan.year
