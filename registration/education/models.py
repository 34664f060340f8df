from typing import ClassVar

from django.db import models

from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import Parties
from portal.accounts.scoping import firm_records, personal_records
from portal.registers.models import Registered
from registration.people.models import Fact
from registration.people.petitions import Petition


class Completion(Fact):
    """A sitting of the Regulatory Element."""

    completed_on = models.DateField("completed")

    # Where education is yearly and by category. Left out, it is for every category and the earliest year owed.
    category = models.CharField(max_length=20, blank=True, default="")
    year = models.PositiveSmallIntegerField(null=True)

    substance = ("completed_on", "category", "year")
    rule = "education"
    objects: ClassVar[models.Manager["Completion"]] = personal_records()

    class Meta:
        verbose_name = "education completion"
        indexes = [models.Index(fields=["id"], condition=models.Q(state="reported"), name="completions_to_verify")]

    def __str__(self) -> str:
        extent = "".join([f" for {self.year}" * bool(self.year), f" as {self.category}" * bool(self.category)])
        return f"Continuing education{extent} completed on {wording.day(self.completed_on)}"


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


class InternalDate(Registered, models.Model):
    """The day by which a firm wants one year's education done, earlier than the rule's."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    year = models.PositiveSmallIntegerField()
    due_on = models.DateField("due")

    objects: ClassVar[models.Manager["InternalDate"]] = firm_records()

    class Meta:
        verbose_name, verbose_name_plural = "internal date for education", "internal dates for education"
        constraints = [models.UniqueConstraint(fields=["firm", "year"], name="one_internal_date_a_year")]

    def __str__(self) -> str:
        return f"Continuing education for {self.year}"

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)
