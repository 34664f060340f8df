from collections.abc import Iterable
from typing import ClassVar

from django.db import models

from portal import clock, wording
from portal.accounts.scoping import personal_records
from portal.documents.models import Document
from registration.people.models import Fact, FactState, FiledFact
from registration.people.petitions import Petition


def exam_name(code: str) -> str:
    exam = clock.book().exams.get(code)
    return exam.name if exam else code


class ExamResult(FiledFact):
    exam = models.CharField(max_length=20)
    passed = models.BooleanField()
    taken_on = models.DateField("taken")
    # The U4 that reported it, whose approval verifies it.
    filing = models.ForeignKey("filings.Filing", models.PROTECT, null=True, related_name="+")
    # The date that the same firm first gave for this attempt.
    corrects_date = models.DateField(null=True)

    substance = ("exam", "passed", "taken_on")
    objects: ClassVar[models.Manager["ExamResult"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    class Meta:
        indexes = [models.Index(fields=["filing"], condition=models.Q(state="reported"), name="exam_results_to_verify")]

    def __str__(self) -> str:
        said = f"{exam_name(self.exam)} {'passed' if self.passed else 'failed'} on {wording.day(self.taken_on)}"
        return f"{said} (corrected from {wording.day(self.corrects_date)})" if self.corrects_date else said

    @property
    def is_correction(self) -> bool:
        return self.corrects_date is not None

    def corrects(self, other: Fact) -> bool:
        return (
            self.is_correction
            and isinstance(other, ExamResult)
            and other is not self
            and (other.firm_id, other.exam, other.passed) == (self.firm_id, self.exam, self.passed)
            and other.taken_on in (self.corrects_date, self.taken_on)
        )

    def take_place_of(self, wrong: "ExamResult", results: Iterable["ExamResult"]) -> list["ExamResult"]:
        """Make this new report the correction of another. Returns the unverified reports that give way at once."""
        first_given = wrong.taken_on if wrong.has_counted else wrong.corrects_date
        self.corrects_date = first_given if first_given != self.taken_on else None
        earlier = [each for each in results if each is wrong or each.corrects(wrong)]
        return [each for each in earlier if each.state == FactState.REPORTED and not each.has_counted]

    @property
    def has_counted(self) -> bool:
        return self.state == FactState.VERIFIED or self.counted_until is not None


class Ground(models.TextChoices):
    EXPERIENCE = "experience", "Experience in the securities business"
    OTHER_EXAM = "other_exam", "An equivalent exam or qualification"
    REGULATORY = "regulatory", "Work at a regulator"
    OTHER = "other", "Another exceptional cause"
    AGE = "age", "Advanced age"
    INFIRMITY = "infirmity", "Physical infirmity"
    ANCILLARY = "ancillary", "Experience in a related field"


NOT_ENOUGH_ALONE = {Ground.AGE, Ground.INFIRMITY, Ground.ANCILLARY}


class Waiver(Petition):
    """Once granted, it counts as a pass on the day of the decision."""

    exam = models.CharField(max_length=20)
    grounds = models.JSONField(default=list)
    evidence = models.TextField("evidence offered instead")
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    evidence_accepted = models.TextField(blank=True)

    rule = "exam_waiver"
    objects: ClassVar[models.Manager["Waiver"]] = personal_records()
    audit_actions = ["requested"]

    class Meta:
        verbose_name = "exam waiver"

    def __str__(self) -> str:
        return f"Waiver of {exam_name(self.exam)}"

    @property
    def ground_labels(self) -> list[str]:
        return [Ground(ground).label for ground in self.grounds]
