import hashlib
from datetime import date
from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal import clock, key_facts
from portal.accounts.models import Firm
from portal.accounts.roles import Parties
from portal.accounts.scoping import firm_records
from portal.documents.models import Document
from portal.key_facts import KeyFact
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    REQUESTED = "requested", "Awaits the clearing firm"
    CONFIRMED = "confirmed", "In force"
    REVOKED = "revoked"
    REPLACED = "replaced"


class Guarantee(Workflow):
    """A clearing firm's guarantee of a member's trades. It is guarded by the membership's lock."""

    state = StateField(choices=State, default=State.REQUESTED)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    clearing_firm = models.CharField(max_length=200)
    nscc_number = models.CharField("NSCC number", max_length=4)
    contact_email = models.EmailField("clearing firm's address", blank=True)
    # The link itself is only ever in the message.
    key_digest = models.CharField(max_length=64, blank=True, db_index=True)
    # The signed letter, when it was uploaded instead.
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    # Of one given through the link: the words, and who signed them.
    text = models.TextField(blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    signer = models.CharField(max_length=410, blank=True)
    confirmed_at = models.DateTimeField("confirmed", null=True)
    revoked_on = models.DateField("revoked", null=True)

    objects: ClassVar[models.Manager["Guarantee"]] = firm_records()
    audit_actions = ["link_sent"]

    class Meta:
        verbose_name = "clearing guarantee"
        constraints = [
            models.UniqueConstraint(
                fields=["firm", "state"], condition=Q(state__in=["requested", "confirmed"]), name="one_live_guarantee"
            )
        ]

    def __str__(self) -> str:
        return f"Guarantee of {self.clearing_firm} (NSCC {self.nscc_number})"

    @transition(State.REQUESTED, State.CONFIRMED, summary="{record} given", rule="clearing")
    def confirm(self, signer: str = "", text: str = "") -> None:
        self.signer, self.text, self.confirmed_at = signer, text, clock.now()
        self.sha256 = text and hashlib.sha256(text.encode()).hexdigest()

    @transition(State.CONFIRMED, State.REVOKED, summary="{record} revoked", rule="clearing")
    def revoke(self, on: date) -> None:
        self.revoked_on = on

    @transition([State.REQUESTED, State.CONFIRMED], State.REPLACED, summary="{record} replaced", rule="clearing")
    def replace(self) -> None:
        """Its link stops working."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @classmethod
    def of(cls, firm_id: int) -> list["Guarantee"]:
        """The one in force or else the last revoked, and any that has been asked for."""
        latest = (
            cls.objects.filter(firm=firm_id).exclude(state=State.REPLACED).order_by("state", "-pk").distinct("state")
        )
        by_state = {each.state: each for each in latest}
        given = by_state.get(State.CONFIRMED) or by_state.get(State.REVOKED)
        return [each for each in (given, by_state.get(State.REQUESTED)) if each]

    @property
    def key_fact(self) -> KeyFact | None:
        if self.state == State.CONFIRMED and self.confirmed_at:
            return key_facts.on_day("In force since", clock.local(self.confirmed_at).date(), "good")
        return key_facts.on_day("Revoked", self.revoked_on, "bad")
