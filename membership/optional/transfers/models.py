from typing import ClassVar

from django.db import models

from portal import clock
from portal.accounts.roles import DECIDERS
from portal.accounts.scoping import firm_records
from portal.documents.models import Document
from portal.optional.models import FirmRecord
from portal.workflow.models import StateField
from portal.workflow.transitions import transition


class Event(models.TextChoices):
    CONTROL = "change_of_control", "A change of control"
    REORGANIZATION = "reorganization", "A corporate reorganization"


class State(models.TextChoices):
    SUBMITTED = "submitted", "Pending review"
    COMPLETE = "complete"
    REFUSED = "refused"
    WITHDRAWN = "withdrawn"


class Transfer(FirmRecord):
    """A participant's notice that its participation is to pass to an affiliate or a successor."""

    state = StateField(choices=State, default=State.SUBMITTED)
    event = models.CharField("it follows", max_length=20, choices=Event)
    successor_name = models.CharField("successor", max_length=200)
    successor_crd = models.PositiveIntegerField("successor's CRD number")
    description = models.TextField()
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    noticed_on = models.DateField("notice given")
    closed_on = models.DateField("closed", null=True)
    reasons = models.TextField("reasons for the decision", blank=True)

    objects: ClassVar[models.Manager["Transfer"]] = firm_records()
    audit_actions = ["submitted"]

    class Meta:
        verbose_name, verbose_name_plural = "transfer of participation", "transfers of participation"

    def __str__(self) -> str:
        return f"Transfer to {self.successor_name}"

    @transition(State.SUBMITTED, State.COMPLETE, summary="Completed: {record}", rule="transfer", roles=DECIDERS)
    def complete(self, reasons: str) -> None:
        self.reasons, self.closed_on = reasons, clock.today()

    @transition(State.SUBMITTED, State.REFUSED, summary="Refused: {record}", rule="transfer", roles=DECIDERS)
    def refuse(self, reasons: str) -> None:
        self.reasons, self.closed_on = reasons, clock.today()

    @transition(State.SUBMITTED, State.WITHDRAWN, summary="Withdrawn: {record}", rule="transfer")
    def withdraw(self) -> None:
        self.closed_on = clock.today()

    @transition(State.WITHDRAWN, State.SUBMITTED, summary="Pending review again: {record}", rule="transfer")
    def reopen(self) -> None:
        self.closed_on = None

    @property
    def next_step(self) -> str:
        waiting = (
            "Unless it is a member, the successor applies for membership. The exchange then completes the transfer."
        )
        return waiting if self.state == State.SUBMITTED else ""
