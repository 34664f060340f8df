from typing import ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models, transaction

from portal import wording
from portal.accounts.models import User
from portal.accounts.roles import Parties
from portal.accounts.scoping import firm_records
from portal.audit.triggers import append_only
from portal.deadlines.calculator import DeadlineCalculator
from portal.rulebook import DueDate


class Window(models.Model):
    """The exchange's settings for waive-in. The latest stand."""

    approved_on = models.DateField("the SEC approved the exchange on")
    predecessor = models.CharField("predecessor", max_length=200)
    # The CRD numbers of its current and former subscribers.
    subscribers = ArrayField(models.PositiveIntegerField())
    set_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    set_at = models.DateTimeField("set")
    audit_actions = ["set"]

    class Meta:
        verbose_name = "waive-in setting"
        triggers = append_only()

    def __str__(self) -> str:
        return (
            f"Waive-in from {wording.day(self.approved_on)}, for {wording.counted(len(self.subscribers), 'subscriber')}"
        )

    @property
    def parties(self) -> Parties:
        return Parties()

    @property
    def count(self) -> DueDate:
        with transaction.atomic():
            return DeadlineCalculator()("waive_in_window", self.approved_on)

    @classmethod
    def current(cls) -> "Window | None":
        return cls.objects.order_by("pk").last()


class Listed(models.Model):
    """Someone whom a firm lists with its waive-in. It is guarded by the application's lock."""

    application = models.ForeignKey("applications.Application", models.PROTECT, related_name="listed", db_index=False)
    individual_crd = models.PositiveIntegerField()
    # By column, as JSON data.
    given = models.JSONField()
    # Kept on approval. Until then it is worked out afresh, since the settings and the record can change.
    outcome = models.JSONField(null=True)

    objects: ClassVar[models.Manager["Listed"]] = firm_records("application__firm_id")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["application", "individual_crd"], name="listed_once")]

    def __str__(self) -> str:
        return f"{self.given.get('first_name', '')} {self.given['last_name']}".strip()


class SubmittedList(models.Model):
    """The list that went with a submission, kept once the firm goes on to change it."""

    submission = models.OneToOneField("applications.Submission", models.PROTECT, related_name="+")
    # Each person's `Listed.given`.
    people = models.JSONField()

    objects: ClassVar[models.Manager["SubmittedList"]] = firm_records("submission__application__firm_id")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"The list of {self.submission}"
