from typing import ClassVar

from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal import clock, key_facts
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import DECIDERS, FILERS, INDIVIDUALS, Actor, Parties
from portal.accounts.scoping import records_seen_by
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition
from registration.people.models import Association


class State(models.TextChoices):
    OPEN = "open", "Awaiting an answer"
    ANSWERED = "answered"


class Recipient(models.TextChoices):
    FIRM = "firm", "The firm"
    EXCHANGE = "exchange", "The exchange"


def _seen_by(actor: Actor) -> Q | None:
    if actor.oversees:
        return Q()
    if actor.role in INDIVIDUALS:
        vouched = Q() if actor.vouching_firms is None else Q(firm__in=actor.vouching_firms)
        return Q(vouched, person=actor.person_id or 0)
    return Q(firm=actor.firm_id or 0, sent_to=Recipient.FIRM) if actor.is_filer else None


class ErrorReport(Workflow):
    """A person says that their record at a firm is wrong. The firm never learns of one sent to the exchange."""

    state = StateField(choices=State, default=State.OPEN)
    association = models.ForeignKey(Association, models.PROTECT, related_name="+", verbose_name="person")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    sent_to = models.CharField(max_length=10, choices=Recipient)
    message = models.TextField()
    reported_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    reported_on = models.DateField("reported")
    reply = models.TextField(blank=True)
    answered_on = models.DateField("answered", null=True)

    objects: ClassVar[models.Manager["ErrorReport"]] = records_seen_by(_seen_by)
    audit_actions = ["reported"]

    def __str__(self) -> str:
        return f"Error reported by {self.association}"

    @transition(State.OPEN, State.ANSWERED, summary="A report of an error was answered", roles=FILERS | DECIDERS)
    def answer(self, reply: str) -> None:
        self.reply, self.answered_on = reply, clock.today()

    @property
    def key_fact(self) -> key_facts.KeyFact | None:
        return key_facts.on_day("Answered", self.answered_on, "good") or key_facts.on_day("Reported", self.reported_on)

    @property
    def is_for_firm(self) -> bool:
        return self.sent_to == Recipient.FIRM

    @property
    def recipient(self) -> str:
        return str(self.firm) if self.is_for_firm else Recipient.EXCHANGE.label

    @property
    def parties(self) -> Parties:
        # A firm also sees the exchange's events about its people, so one that it must not see names nobody.
        return Parties(self.firm_id, self.person_id) if self.is_for_firm else Parties()

    @property
    def path(self) -> str:
        return reverse("error-report", args=[self.pk])
