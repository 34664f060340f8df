from typing import ClassVar

from django.db import models

from portal import wording
from portal.accounts.scoping import personal_records
from registration.people.models import Fact
from registration.people.petitions import Petition


class Completion(Fact):
    """A sitting of the Regulatory Element."""

    completed_on = models.DateField("completed")

    substance = ("completed_on",)
    rule = "education"
    objects: ClassVar[models.Manager["Completion"]] = personal_records()

    class Meta:
        verbose_name = "education completion"

    def __str__(self) -> str:
        return f"Continuing education completed on {wording.day(self.completed_on)}"


class Extension(Petition):
    """More time for one window. It runs from the day it is granted: asking does not stop the clock."""

    window_rule = models.CharField(max_length=60)
    window_opened_on = models.DateField("window opened")
    asked_until = models.DateField("asked until")
    until = models.DateField("granted until")

    rule = "education_extension"
    objects: ClassVar[models.Manager["Extension"]] = personal_records()

    class Meta:
        verbose_name = "education extension"

    def __str__(self) -> str:
        return f"More time for continuing education, through {wording.day(self.until)}"


class BaseDateCorrection(Fact):
    # The base date that the other facts give.
    replaces = models.DateField()
    base_date = models.DateField()
    reason = models.TextField()

    substance = ("replaces", "base_date")
    rule = "education"
    objects: ClassVar[models.Manager["BaseDateCorrection"]] = personal_records()

    def __str__(self) -> str:
        return f"Base date {wording.day(self.base_date)}, in place of {wording.day(self.replaces)}"
