from datetime import date
from typing import ClassVar

from django.db import models

from appeals.actions.models import AdverseAction
from portal.accounts.roles import DECIDERS
from portal.accounts.scoping import firm_records
from portal.optional.models import FirmRecord
from portal.workflow.models import StateField
from portal.workflow.transitions import transition


class State(models.TextChoices):
    OPEN = "open", "The SEC is to be told"
    DONE = "done", "The SEC has been told"


class Insolvency(FirmRecord):
    state = StateField(choices=State, default=State.OPEN)
    noticed_on = models.DateField("notice received")
    description = models.TextField()
    suspension = models.ForeignKey(AdverseAction, models.PROTECT, related_name="+")
    sec_told_on = models.DateField("SEC told", null=True)
    sec_reference = models.CharField("how it was told", max_length=200, blank=True)

    objects: ClassVar[models.Manager["Insolvency"]] = firm_records()
    audit_actions = ["recorded"]

    class Meta:
        verbose_name_plural = "insolvencies"

    def __str__(self) -> str:
        return f"Insolvency of {self.firm}"

    @transition(State.OPEN, State.DONE, summary="The SEC was told of the insolvency", rule="insolvency", roles=DECIDERS)
    def tell_sec(self, on: date, reference: str) -> None:
        self.sec_told_on, self.sec_reference = on, reference
