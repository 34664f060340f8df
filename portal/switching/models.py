from typing import ClassVar

from django.db import models

from portal.accounts.roles import Parties
from portal.accounts.scoping import exchange_records
from portal.audit.triggers import append_only


class Adoption(models.Model):
    """A rulebook that the data is, or was, kept under."""

    name = models.CharField(max_length=255)
    digest = models.CharField(max_length=64)
    content = models.JSONField()
    # What the built-in books held at the time. None in the rows that release 1 wrote.
    built_in_entries = models.JSONField(null=True)
    # None for the book that the exchange began with.
    since = models.DateField(null=True)
    keeps_registrations = models.BooleanField(default=False)
    adopted_at = models.DateTimeField()

    objects: ClassVar[models.Manager["Adoption"]] = exchange_records()
    audit_actions = ["switched"]

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Rulebook {self.name}"

    @property
    def parties(self) -> Parties:
        return Parties()
