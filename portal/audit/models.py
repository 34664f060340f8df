from typing import ClassVar

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q

from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Role
from portal.accounts.scoping import personal_records
from portal.audit.triggers import append_only, only_these_change


class Event(models.Model):
    """Who did what, when, and under which rule."""

    recorded_at = models.DateTimeField("recorded")
    # The day the rule gives, which can be earlier than the day of recording.
    effective_on = models.DateField("effective")
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    actor_name = models.CharField("by", max_length=254)
    actor_role = models.CharField(max_length=20)
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=60)
    # Never holds a birth date, an SSN or a disclosure: a firm's viewers read it.
    summary = models.TextField()
    # Grounds and other free text, kept from a firm's viewers.
    note = models.TextField(blank=True)
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    citation = models.CharField("rule", max_length=200, blank=True)
    # A step inside the exchange, of which firms and individuals are not told.
    internal = models.BooleanField(default=False)
    # Filled in once, by the background sealer.
    position = models.BigIntegerField("place in the chain", null=True, unique=True)
    digest = models.CharField(max_length=64, blank=True)

    objects: ClassVar[models.Manager["Event"]] = personal_records(internal="internal", subject_type="subject_type")

    class Meta:
        verbose_name = "audit event"
        indexes = [
            models.Index(fields=["subject_type", "subject_id"]),
            models.Index(fields=["recorded_at"], name="events_by_time"),
            models.Index(fields=["id"], condition=Q(position=None), name="unsealed_events"),
        ]
        triggers = append_only(unless=f"OLD.position IS NULL AND {only_these_change('position', 'digest')}")

    def __str__(self) -> str:
        return self.summary

    @property
    def role_label(self) -> str:
        return str(dict(Role.choices).get(self.actor_role, self.actor_role))
