from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import Parties
from portal.accounts.scoping import firm_records
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    OPEN = "open"
    CURED = "cured"


# These follow the registrations, so staff neither record nor cure them.
OF_PRINCIPALS = ("no_principal", "cco_not_principal", "second_principal", "no_responsible_person", "officer_without_u4")
GUARANTEE_REVOKED = "guarantee_revoked"


class Deficiency(Workflow):
    """A qualification that a member has stopped meeting. It does not by itself stop trading."""

    state = StateField(choices=State, default=State.OPEN)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    code = models.CharField(max_length=60)
    message = models.TextField("deficiency")
    citation = models.CharField("rule", max_length=200)
    found_on = models.DateField("found")
    cured_on = models.DateField("cured", null=True)

    objects: ClassVar[models.Manager["Deficiency"]] = firm_records()
    audit_actions = ["found"]

    class Meta:
        verbose_name_plural = "deficiencies"
        constraints = [
            models.UniqueConstraint(fields=["firm", "code"], condition=Q(state="open"), name="one_open_deficiency")
        ]

    def __str__(self) -> str:
        return self.message

    @transition(State.OPEN, State.CURED, summary="No longer a deficiency: {record}", rule="members_rights")
    def cure(self) -> None:
        self.cured_on = clock.today()

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)
