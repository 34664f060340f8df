from typing import ClassVar

from django.db import models
from django.db.models import Q

from portal.accounts.models import Firm, Person, User
from portal.accounts.scoping import records_seen_by


class CalendarLink(models.Model):
    """An account's private address for its deadlines. Whoever holds the address can read them."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    # The address is shown once, and never stored.
    key_digest = models.CharField(max_length=64, unique=True)
    # The firm or person that the account had then, so that the link does not follow it to another.
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    shows_names = models.BooleanField()
    made_at = models.DateTimeField()

    objects: ClassVar[models.Manager["CalendarLink"]] = records_seen_by(lambda actor: Q(user=actor.user_id))

    def __str__(self) -> str:
        return f"Calendar link of {self.user}"
