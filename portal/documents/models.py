from typing import ClassVar

from django.db import models

from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Parties
from portal.accounts.scoping import personal_records
from portal.audit.triggers import append_only


class Document(models.Model):
    """An uploaded file. Its content is encrypted in storage, and has no public address."""

    # Null for the exchange's papers, and for those that a person files without their firm.
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=255)
    content_type = models.CharField(max_length=100)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    stored_as = models.CharField(max_length=100, unique=True)
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField()

    objects: ClassVar[models.Manager["Document"]] = personal_records()
    audit_actions = ["downloaded"]

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)
