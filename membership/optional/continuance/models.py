from typing import ClassVar

from django.db import models

from portal import clock, key_facts
from portal.accounts.models import Person
from portal.accounts.roles import CRO, FILERS, INDIVIDUALS, Parties
from portal.accounts.scoping import personal_records
from portal.documents.models import Document
from portal.key_facts import KeyFact
from portal.optional.models import FirmRecord
from portal.workflow.models import StateField
from portal.workflow.transitions import transition
from registration.people.models import Association
from registration.sanctions.models import Sanction

RULE, PERIOD = "continuance", "disqualification_application"


class State(models.TextChoices):
    OPEN = "open", "No application yet"
    SUBMITTED = "submitted", "Pending review"
    GRANTED = "granted"
    DENIED = "denied"
    CLOSED = "closed", "No longer needed"


UNDECIDED = [State.OPEN, State.SUBMITTED]


class Continuance(FirmRecord):
    """Whether a participant, or a person at one, goes on despite a statutory disqualification.

    A firm's viewers read its events and its deadline, so their words do not say what the finding is.
    """

    state = StateField(choices=State, default=State.OPEN)
    # These three are empty where it is the firm itself that is disqualified.
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    association = models.ForeignKey(Association, models.PROTECT, null=True, related_name="+")
    sanction = models.ForeignKey(Sanction, models.PROTECT, null=True, related_name="+")
    disqualified_on = models.DateField("disqualified from")
    description = models.TextField(blank=True)
    statement = models.TextField("application", blank=True)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    applied_on = models.DateField("applied", null=True)
    days_late = models.PositiveIntegerField(null=True)
    reasons = models.TextField("reasons, and any conditions", blank=True)
    closed_on = models.DateField("decided or closed", null=True)

    objects: ClassVar[models.Manager["Continuance"]] = personal_records()
    audit_actions = ["opened"]

    class Meta:
        verbose_name, verbose_name_plural = "application to continue", "applications to continue"

    def __str__(self) -> str:
        return f"Continuance of {self.association or self.firm}"

    @transition(State.OPEN, State.SUBMITTED, summary="Applied to continue", rule=PERIOD, roles=FILERS | INDIVIDUALS)
    def apply(self, statement: str, document: Document | None, days_late: int) -> None:
        self.statement, self.document, self.applied_on, self.days_late = statement, document, clock.today(), days_late

    @transition(State.SUBMITTED, State.GRANTED, summary="Granted: {record}", rule=RULE, roles=CRO)
    def grant(self, reasons: str) -> None:
        self.reasons, self.closed_on = reasons, clock.today()

    @transition(UNDECIDED, State.DENIED, summary="Denied: {record}", rule=RULE, roles=CRO)
    def deny(self, reasons: str) -> None:
        self.reasons, self.closed_on = reasons, clock.today()

    @transition(State.DENIED, State.GRANTED, summary="Granted on appeal: {record}", rule="appeal_decision")
    def grant_on_appeal(self) -> None:
        self.reasons = "The denial was reversed."

    @transition(UNDECIDED, State.CLOSED, summary="No longer needed: {record}", rule=RULE)
    def close(self) -> None:
        self.closed_on = clock.today()

    @transition(State.CLOSED, State.OPEN, summary="An application is needed again: {record}", rule=RULE)
    def reopen(self) -> None:
        self.closed_on = None

    @transition(State.CLOSED, State.SUBMITTED, summary="Pending review again: {record}", rule=RULE)
    def reopen_application(self) -> None:
        self.closed_on = None

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def next_step(self) -> str:
        steps = {
            State.OPEN: "To continue, apply by the deadline below. A late application is taken, but counts against it.",
            State.SUBMITTED: "The Chief Regulatory Officer decides next.",
            State.GRANTED: "The person works again once the SEC's relief is recorded." if self.person_id else "",
        }
        return steps.get(State(self.state), "")

    @property
    def key_fact(self) -> KeyFact | None:
        return key_facts.filed_late(self.days_late)
