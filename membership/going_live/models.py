from typing import ClassVar

from django.db import models

from portal.accounts.models import User
from portal.accounts.roles import Parties
from portal.accounts.scoping import exchange_records
from portal.notices.models import Mail

FINISHED = "finished"


class SetupChoice(models.Model):
    """Staff's choice to do without an item of the setup checklist, or under FINISHED, to take it off the desk."""

    item = models.CharField(max_length=20)
    # What it holds for, such as the rulebook's name. The item is open again if that changes.
    about = models.CharField(max_length=255, blank=True)
    # None for an exchange that was running before there was a checklist.
    made_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField()

    objects: ClassVar[models.Manager["SetupChoice"]] = exchange_records()
    audit_actions = ["finished", "made"]

    class Meta:
        constraints = [models.UniqueConstraint(fields=["item", "about"], name="one_choice_per_setup_item")]

    def __str__(self) -> str:
        return f"Setup: {self.item}"

    @property
    def parties(self) -> Parties:
        return Parties()


class MailTest(models.Model):
    """A test message. It goes through the outbox like any other, so it tests the worker too."""

    mail = models.OneToOneField(Mail, models.CASCADE, related_name="+")
    # The server and sender that it tested. It says nothing of other settings.
    route = models.TextField()

    objects: ClassVar[models.Manager["MailTest"]] = exchange_records()

    def __str__(self) -> str:
        return f"Test of {self.route}"
