from typing import ClassVar

from django.db import models

from portal import wording
from portal.accounts.roles import Parties
from portal.accounts.scoping import personal_records
from registration.clearances.models import ListedFact


class Election(ListedFact):
    """A person's choice to keep their qualifications up after a termination. Its firm is the one that they left."""

    elected_on = models.DateField("elected")
    terminated_on = models.DateField("the termination that it follows")

    substance = ("elected_on",)
    rule = "maintaining"
    objects: ClassVar[models.Manager["Election"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    class Meta:
        verbose_name, verbose_name_plural = (
            "election to maintain qualifications",
            "elections to maintain qualifications",
        )

    @property
    def parties(self) -> Parties:
        return Parties(person_id=self.person_id)  # the firm that they left is not told

    def __str__(self) -> str:
        return f"Elected to maintain qualifications on {wording.day(self.elected_on)}"
