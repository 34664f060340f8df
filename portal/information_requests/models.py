from datetime import date
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS, Actor, Parties
from portal.accounts.scoping import exchange_records, records_seen_by
from portal.documents.models import Document
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    OPEN = "open", "Waiting on the firm"
    ANSWERED = "answered"
    CLOSED = "closed"


LIVE = [State.OPEN, State.ANSWERED]
READERS_OF_REQUESTS = FILERS | OVERSEERS


def _records(firm: str) -> Any:
    """A request can quote a disclosure, so a firm's viewers see only its deadline."""

    def visible(actor: Actor) -> Q | None:
        if actor.role in OVERSEERS:
            return Q()
        return Q((firm, actor.firm_id)) if actor.role in FILERS else None

    return records_seen_by(visible)


class InformationRequest(Workflow):
    """Items that staff ask a firm for. Asking again makes a new one."""

    state = StateField(choices=State, default=State.OPEN)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    # The application, filing or other record that it is about.
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    about = models.TextField()
    requested_on = models.DateField("asked")
    # Null for one that was made before requests had a due date.
    due_on = models.DateField("due", null=True)
    answered_on = models.DateField("answered", null=True)
    closed_on = models.DateField("closed", null=True)
    # An answer that was given for all of the items at once.
    note = models.TextField(blank=True)

    objects: ClassVar[models.Manager["InformationRequest"]] = _records("firm")
    audit_actions = ["requested"]

    class Meta:
        verbose_name = "request for information"
        verbose_name_plural = "requests for information"
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"Request for information: {self.about}"

    @transition(State.OPEN, None, summary="The due date of the request was changed", roles=DECIDERS)
    def reschedule(self, due_on: date) -> None:
        self.due_on = due_on

    @transition(State.OPEN, State.ANSWERED, summary="The firm answered the request", roles=FILERS)
    def answer(self, text: str = "") -> None:
        self.answered_on, self.note = clock.today(), text

    @transition(LIVE, State.CLOSED, summary="Request for information closed")
    def close(self) -> None:
        self.closed_on = clock.today()

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def path(self) -> str:
        return reverse("information-request", args=[self.pk])

    @property
    def days_overdue(self) -> int:
        return max(0, (clock.today() - self.due_on).days) if self.due_on and self.state == State.OPEN else 0


class RequestItem(models.Model):
    request = models.ForeignKey(InformationRequest, models.PROTECT, related_name="items")
    number = models.PositiveSmallIntegerField()
    text = models.TextField()
    reply = models.TextField(blank=True)
    # What the firm has saved. It becomes the reply when the request is answered.
    draft = models.TextField(blank=True)

    objects: ClassVar[models.Manager["RequestItem"]] = _records("request__firm")

    class Meta:
        ordering = ["request_id", "number"]
        constraints = [models.UniqueConstraint(fields=["request", "number"], name="one_item_per_number")]

    def __str__(self) -> str:
        return self.text


class ReplyDocument(models.Model):
    item = models.ForeignKey(RequestItem, models.PROTECT, related_name="attachments")
    document = models.ForeignKey(Document, models.PROTECT, related_name="+")

    objects: ClassVar[models.Manager["ReplyDocument"]] = _records("item__request__firm")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.document)


class SavedWording(models.Model):
    """An item that staff often ask for. A request takes a copy, so a change leaves earlier ones alone."""

    text = models.TextField("wording")

    objects: ClassVar[models.Manager["SavedWording"]] = exchange_records()

    class Meta:
        verbose_name_plural = "saved wording"

    def __str__(self) -> str:
        return self.text

    @property
    def parties(self) -> Parties:
        return Parties()
