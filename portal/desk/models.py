from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal.accounts.models import User
from portal.accounts.scoping import exchange_records, records_seen_by
from portal.audit.triggers import append_only, only_these_change
from portal.encryption import EncryptedTextField


class Assignment(models.Model):
    """Who has a case. It tells colleagues, and stops none of them from acting."""

    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    holder = models.ForeignKey(User, models.PROTECT, related_name="+")

    objects: ClassVar[models.Manager["Assignment"]] = exchange_records()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["subject_type", "subject_id"], name="one_holder_per_case")]

    def __str__(self) -> str:
        return f"Assigned to {self.holder}"


class StaffNote(models.Model):
    """For reviewers and auditors alone. It is in no message, timeline or record on appeal."""

    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    text = EncryptedTextField()
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    written_at = models.DateTimeField()

    objects: ClassVar[models.Manager["StaffNote"]] = exchange_records()

    class Meta:
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        triggers = append_only(unless=only_these_change("text"))

    def __str__(self) -> str:
        return f"Note of {self.author}"


class SavedFilter(models.Model):
    owner = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    name = models.CharField(max_length=200)
    path = models.CharField(max_length=1000)

    objects: ClassVar[models.Manager["SavedFilter"]] = records_seen_by(lambda actor: Q(owner=actor.user_id))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["owner", "name"], name="one_filter_per_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def list_path(self) -> str:
        return self.path.partition("?")[0]
