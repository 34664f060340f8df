from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal.accounts.models import Firm
from portal.accounts.roles import FIRM_USERS, Actor, Parties
from portal.accounts.scoping import records_seen_by
from registration.people.models import Association


def _own_firm(actor: Actor) -> Q | None:
    return Q(firm=actor.firm_id) if actor.role in FIRM_USERS and actor.firm_id else None


class Workplace(models.Model):
    """A person's branch, desk and supervisor, in their firm's own words. Neither staff nor the person sees it."""

    association = models.OneToOneField(Association, models.CASCADE, related_name="workplace")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    branch = models.CharField(max_length=200, blank=True)
    desk = models.CharField(max_length=200, blank=True)
    supervisor = models.CharField(max_length=200, blank=True)

    objects: ClassVar[models.Manager["Workplace"]] = records_seen_by(_own_firm)
    audit_actions = ["changed"]

    def __str__(self) -> str:
        return "Branch, desk and supervisor"

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)
