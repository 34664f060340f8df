from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, Parties
from portal.accounts.scoping import exchange_records
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    OPEN = "open"
    DONE = "done"
    # What raised it no longer holds.
    DROPPED = "dropped", "No longer needed"


class Task(Workflow):
    """Something that a person at the exchange must look at. Timers report; people decide."""

    state = StateField(choices=State, default=State.OPEN)
    kind = models.CharField(max_length=40)
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    title = models.TextField("task")
    detail = models.TextField()
    citation = models.CharField("rule", max_length=200)
    # The admin page on which the work is done.
    path = models.CharField(max_length=200)
    is_urgent = models.BooleanField("urgent", default=False)
    is_for_cro = models.BooleanField("for the CRO", default=False)
    raised_on = models.DateField("raised")
    closed_on = models.DateField("closed", null=True)

    objects: ClassVar[models.Manager["Task"]] = exchange_records()
    audit_actions = ["raised"]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "subject_type", "subject_id"], condition=~Q(state="dropped"), name="one_task_per_cause"
            )
        ]
        indexes = [models.Index(fields=["-is_urgent", "raised_on"], condition=Q(state="open"), name="open_tasks")]

    def __str__(self) -> str:
        return self.title

    @transition(State.OPEN, State.DONE, summary="Task done", roles=DECIDERS, internal=True)
    def finish(self) -> None:
        self.closed_on = clock.today()

    @transition(State.OPEN, State.DONE, summary="Task done: its action has been taken", internal=True)
    def complete(self) -> None:
        self.closed_on = clock.today()

    @transition([State.OPEN, State.DONE], State.DROPPED, summary="Task no longer needed", internal=True)
    def drop(self) -> None:
        self.closed_on = self.closed_on or clock.today()

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)
