from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from portal import clock, key_facts
from portal.accounts.models import Firm
from portal.accounts.roles import FILERS, Parties
from portal.accounts.scoping import firm_records
from portal.documents.models import Document
from portal.key_facts import KeyFact
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class StatementKind(models.TextChoices):
    INABILITY = "inability", "Notice of insolvency or inability to perform"
    AFFAIRS = "statement_of_affairs", "Statement of the firm's affairs"
    TRADERS = "trader_list", "List of Authorized Traders"


class State(models.TextChoices):
    REQUESTED = "requested", "Asked for"
    FILED = "filed"
    WITHDRAWN = "withdrawn", "No longer needed"


class Statement(Workflow):
    """Something that a member must put to the exchange in writing. Its kind is also the key of its rule."""

    state = StateField(choices=State, default=State.REQUESTED)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=30, choices=StatementKind)
    request = models.TextField(blank=True)
    requested_on = models.DateField("asked for", null=True)
    text = models.TextField(blank=True)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    # The roster's rows, as they stood when the list was produced.
    traders = models.JSONField(default=list)
    filed_at = models.DateTimeField("filed", null=True)

    objects: ClassVar[models.Manager["Statement"]] = firm_records()
    audit_actions = ["requested"]

    def __str__(self) -> str:
        return self.get_kind_display()

    @transition(State.REQUESTED, State.FILED, summary="Filed: {record}", roles=FILERS)
    def file(self, text: str, document: Document | None, traders: list[Any]) -> None:
        self.text, self.document, self.traders, self.filed_at = text, document, traders, clock.now()

    @transition(State.REQUESTED, State.WITHDRAWN, summary="No longer needed: {record}", rule="statement_of_affairs")
    def withdraw(self) -> None:
        """The suspension that called for it has ended."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def path(self) -> str:
        return reverse("statement", args=[self.pk])

    @property
    def citation(self) -> str:
        return clock.book().cite(self.kind)

    @property
    def key_fact(self) -> KeyFact | None:
        if self.filed_at:
            return key_facts.on_day("Filed", clock.local(self.filed_at).date())
        return key_facts.on_day("Not filed. Requested", self.requested_on, "bad")
