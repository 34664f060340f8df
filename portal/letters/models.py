from typing import ClassVar

from django.db import models

from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Parties
from portal.accounts.scoping import personal_records
from portal.audit.triggers import append_only
from portal.exchange.models import Profile
from portal.extension_points import letter_templates


class Wording(models.Model):
    """The exchange's own text for a letter. The latest for each stands."""

    key = models.CharField(max_length=60)
    subject = models.CharField(max_length=200)
    body = models.TextField()
    saved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    saved_at = models.DateTimeField("saved")
    audit_actions = ["reworded"]

    class Meta:
        verbose_name = "letter template"
        triggers = append_only()

    def __str__(self) -> str:
        return letter_templates[self.key].title

    @property
    def parties(self) -> Parties:
        return Parties()


class IssuedLetter(models.Model):
    """A decision in writing, word for word as it was sent."""

    key = models.CharField(max_length=60)
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    sender = models.CharField(max_length=200)
    # The profile as it was then. None if the exchange had saved none.
    letterhead = models.ForeignKey(Profile, models.PROTECT, null=True, related_name="+", db_index=False)
    # The time of issue, as it was written. Empty in release 1's letters.
    dateline = models.CharField(max_length=60, blank=True, default="")
    heading = models.TextField()
    body = models.TextField()
    issued_at = models.DateTimeField()

    objects: ClassVar[models.Manager["IssuedLetter"]] = personal_records()

    class Meta:
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        triggers = append_only()

    def __str__(self) -> str:
        return self.heading

    @property
    def reference(self) -> str:
        return f"LTR-{self.pk:06}"
