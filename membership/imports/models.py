from typing import ClassVar

from django.db import models

from portal.accounts.models import Firm
from portal.accounts.scoping import exchange_records


class NamedAdministrator(models.Model):
    """Whom the import of members names as a firm's first administrator. It gives no access until they are invited."""

    firm = models.OneToOneField(Firm, models.PROTECT, related_name="+")
    email = models.EmailField()

    objects: ClassVar[models.Manager["NamedAdministrator"]] = exchange_records()

    def __str__(self) -> str:
        return self.email
