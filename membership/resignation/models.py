from datetime import date
from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal import key_facts, wording
from portal.accounts.models import Firm
from portal.accounts.roles import BOARD, DECIDERS, FIRM_ADMINS, FIRM_USERS, OVERSEERS, Actor, Parties
from portal.accounts.scoping import exchange_records, records_seen_by
from portal.key_facts import KeyFact
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    RECEIVED = "received", "Not yet in effect"
    EFFECTIVE = "effective", "In effect"
    WITHDRAWN = "withdrawn"
    LAPSED = "lapsed", "Overtaken by a cancellation"


def _visible(actor: Actor) -> Q | None:
    if actor.role in OVERSEERS:
        return Q()
    if actor.role in BOARD:
        return Q(state=State.RECEIVED) | Q(is_declared=True)
    return Q(firm=actor.firm_id) if actor.role in FIRM_USERS else None


class Resignation(Workflow):
    """It is guarded by the membership's lock."""

    state = StateField(choices=State, default=State.RECEIVED)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    letter = models.TextField()
    received_on = models.DateField("received")
    # It lies ahead while the count runs, and is empty while a condition is unmet.
    effective_on = models.DateField("takes effect", null=True)
    is_declared = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["Resignation"]] = records_seen_by(_visible)
    audit_actions = ["received"]

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["firm"], condition=Q(state="received"), name="one_pending_resignation")
        ]

    def __str__(self) -> str:
        return f"Resignation of {self.firm}"

    @transition(State.RECEIVED, State.EFFECTIVE, summary="The wait after resigning ran out", rule="resignation")
    def take_effect(self, on: date) -> None:
        self.effective_on = on

    @transition(
        State.RECEIVED,
        State.EFFECTIVE,
        summary="The Board declared the resignation effective",
        rule="resignation",
        roles=BOARD,
    )
    def declare_effective(self, on: date) -> None:
        self.effective_on, self.is_declared = on, True

    @transition(State.RECEIVED, State.WITHDRAWN, summary="Resignation withdrawn", rule="resignation", roles=FIRM_ADMINS)
    def withdraw(self) -> None:
        self.effective_on = None

    @transition(State.RECEIVED, State.LAPSED, summary="The resignation was overtaken", rule="resignation")
    def lapse(self) -> None:
        self.effective_on = None

    @transition(State.LAPSED, State.RECEIVED, summary="The resignation stands again", rule="resignation")
    def revive(self) -> None:
        """The action that overtook it has been reversed."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def key_fact(self) -> KeyFact | None:
        return key_facts.on_day("Takes effect" if self.state == State.RECEIVED else "Took effect", self.effective_on)


class MatterKind(models.TextChoices):
    INVESTIGATION = "investigation"
    DISCIPLINE = "discipline", "Disciplinary action"
    EXAMINATION = "examination"


class MatterState(models.TextChoices):
    OPEN = "open"
    CLOSED = "closed"


class Matter(Workflow):
    """Something that the exchange has open against a firm. The firm learns only that its resignation must wait."""

    state = StateField(choices=MatterState, default=MatterState.OPEN)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=MatterKind)
    description = models.TextField()
    opened_on = models.DateField("opened")
    closed_on = models.DateField("closed", null=True)
    disposition = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Matter"]] = exchange_records()
    audit_actions = ["opened"]

    class Meta:
        verbose_name, verbose_name_plural = "investigation or examination", "investigations and examinations"

    def __str__(self) -> str:
        return f"{self.get_kind_display()} opened on {wording.day(self.opened_on)}"

    @transition(
        MatterState.OPEN,
        MatterState.CLOSED,
        summary="Closed: {record}",
        rule="resignation",
        roles=DECIDERS,
        internal=True,
    )
    def close(self, on: date, disposition: str) -> None:
        self.closed_on, self.disposition = on, disposition

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)
