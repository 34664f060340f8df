from datetime import date
from typing import ClassVar

from django.db import models

from membership.applications.models import Application
from portal import clock
from portal.accounts.roles import DECIDERS, FILERS
from portal.accounts.scoping import firm_records
from portal.documents.models import Document
from portal.optional.models import FirmRecord
from portal.workflow.models import StateField
from portal.workflow.transitions import transition

HOLD, ACCEPTANCE = "application_hold", "conditional_acceptance"


class Stage(models.TextChoices):
    OPEN = "open", "To be decided"
    HELD = "held"
    CLOSED = "closed"


class Ground(models.TextChoices):
    INVESTIGATION = "investigation", "An outside investigation of the applicant"
    CAPACITY = "capacity", "Deferred, for the exchange's capacity"
    FINRA = "finra", "Waiting for the firm to join FINRA"


class Consideration(FirmRecord):
    """The exchange's time to decide one application."""

    state = StateField(choices=Stage, default=Stage.OPEN)
    application = models.OneToOneField(Application, models.PROTECT, related_name="+")
    received_on = models.DateField("received")
    counted_from = models.DateField("time counted from")
    ground = models.CharField("held for", max_length=20, choices=Ground, blank=True)
    explanation = models.TextField(blank=True)
    held_on = models.DateField("held from", null=True)
    closed_on = models.DateField("closed", null=True)

    objects: ClassVar[models.Manager["Consideration"]] = firm_records()
    audit_actions = ["received"]

    class Meta:
        verbose_name, verbose_name_plural = "time to decide an application", "times to decide applications"

    def __str__(self) -> str:
        return f"Decision on {self.application.reference} of {self.firm}"

    @transition(Stage.OPEN, Stage.HELD, summary="The application is held", rule=HOLD)
    def hold(self, ground: str, explanation: str) -> None:
        self.ground, self.explanation, self.held_on = ground, explanation, clock.today()

    @transition(Stage.HELD, Stage.OPEN, summary="The application is no longer held", rule=HOLD)
    def release(self) -> None:
        self.ground, self.explanation, self.held_on, self.counted_from = "", "", None, clock.today()

    @transition(
        [Stage.OPEN, Stage.HELD], Stage.CLOSED, summary="Nothing is left to decide", rule="application_decision"
    )
    def close(self) -> None:
        self.closed_on = clock.today()


class State(models.TextChoices):
    OPEN = "open", "To be met"
    REPORTED = "reported", "Reported as met"
    MET = "met"
    LIFTED = "lifted"


UNMET = [State.OPEN, State.REPORTED]


class Condition(FirmRecord):
    """A condition on which a firm was accepted."""

    state = StateField(choices=State, default=State.OPEN)
    text = models.TextField("condition")
    set_on = models.DateField("set")
    due_on = models.DateField("to be met by", null=True)
    evidence = models.TextField("the firm's report", blank=True)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    reported_on = models.DateField("reported", null=True)
    closed_on = models.DateField("closed", null=True)

    objects: ClassVar[models.Manager["Condition"]] = firm_records()
    audit_actions = ["set"]

    class Meta:
        verbose_name, verbose_name_plural = "condition of acceptance", "conditions of acceptance"

    def __str__(self) -> str:
        return self.text

    @transition(State.OPEN, State.REPORTED, summary="Reported as met: {record}", rule=ACCEPTANCE, roles=FILERS)
    def report(self, evidence: str, document: Document | None) -> None:
        self.evidence, self.document, self.reported_on = evidence, document, clock.today()

    @transition(State.REPORTED, State.OPEN, summary="Not yet met: {record}", rule=ACCEPTANCE, roles=DECIDERS)
    def send_back(self) -> None:
        self.reported_on = None

    @transition(UNMET, State.MET, summary="Condition met: {record}", rule=ACCEPTANCE, roles=DECIDERS)
    def confirm(self) -> None:
        self.closed_on = clock.today()

    @transition(UNMET, State.LIFTED, summary="Condition lifted: {record}", rule=ACCEPTANCE)
    def lift(self) -> None:
        self.closed_on = clock.today()

    @transition(State.LIFTED, State.OPEN, summary="The condition applies again: {record}", rule=ACCEPTANCE)
    def reopen(self) -> None:
        self.closed_on = None

    @transition(State.LIFTED, State.REPORTED, summary="The report awaits review again: {record}", rule=ACCEPTANCE)
    def reopen_report(self) -> None:
        self.closed_on = None

    @transition(UNMET, None, summary="More time for the condition: {record}", rule=ACCEPTANCE, roles=DECIDERS)
    def extend(self, until: date) -> None:
        self.due_on = until

    @property
    def next_step(self) -> str:
        steps = {
            State.OPEN: "Meet it, and report how.",
            State.REPORTED: "The exchange checks the report next.",
        }
        return steps.get(State(self.state), "")
