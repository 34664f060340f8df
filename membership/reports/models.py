from datetime import timedelta
from typing import ClassVar

from django.db import models

from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import Parties
from portal.accounts.scoping import exchange_records
from registration.people.models import Association

KEPT_FOR = timedelta(days=7)


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running", "Being built"
    DONE = "done", "Ready"
    FAILED = "failed"
    EXPIRED = "expired"


class RecordExport(models.Model):
    """One request for everything on a firm, or on a person at a firm. The row outlasts the file."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    association = models.ForeignKey(Association, models.PROTECT, null=True, related_name="+", verbose_name="person")
    since = models.DateField(null=True)
    until = models.DateField(null=True)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField("requested")
    # Whether it is left to a worker.
    is_large = models.BooleanField(default=False)
    attempts = models.PositiveSmallIntegerField(default=0)
    percent = models.PositiveSmallIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)
    # Of the ZIP file. They are empty if it could not be built.
    size = models.BigIntegerField(null=True)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True)
    # Documents that storage could not give. The index names them.
    missing_documents = models.PositiveIntegerField(default=0)
    downloaded_at = models.DateTimeField(null=True)
    is_erased = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["RecordExport"]] = exchange_records()
    audit_actions = ["downloaded"]

    class Meta:
        verbose_name = "record download"

    def __str__(self) -> str:
        return f"Record of {self.association} at {self.firm}" if self.association else f"Record of {self.firm}"

    @property
    def parties(self) -> Parties:
        return self.association.parties if self.association else Parties(self.firm_id)

    @property
    def state(self) -> State:
        if not self.finished_at:
            return State.RUNNING if self.attempts else State.QUEUED
        if not self.sha256:
            return State.FAILED
        return State.EXPIRED if self.is_erased or self.finished_at <= clock.after(-KEPT_FOR) else State.DONE

    @property
    def period(self) -> str:
        ends = [f"{word} {wording.day(day)}" for word, day in (("from", self.since), ("through", self.until)) if day]
        return " ".join(ends) or "all dates"

    @property
    def filename(self) -> str:
        parts = [str(self.firm.crd), *([str(self.association.person.crd)] if self.association else [])]
        parts += [f"{word}-{day}" for word, day in (("from", self.since), ("through", self.until)) if day]
        return f"record-{'-'.join(parts)}.zip"
