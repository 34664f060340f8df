from typing import Any

from django.db import models

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import Parties
from portal.notices import outbox
from portal.workflow.models import Workflow


class Registered:
    """For the model of an optional module."""

    @property
    def path(self: Any) -> str:
        from portal.optional.declaring import path_of  # which imports the admin, and so needs every model

        return path_of(self)


class FirmRecord(Registered, Workflow):
    """An optional module's record of one firm's affairs."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")

    class Meta:
        abstract = True

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    def tell_firm(self, subject: str, *paragraphs: str, rule: str) -> None:
        cited = [*paragraphs, f"The rule: {clock.book().cite(rule)}."]
        outbox.send([outbox.Letter(subject, cited, self.firm_id, path=self.path)])
