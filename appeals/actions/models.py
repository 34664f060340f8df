from typing import ClassVar

from django.db import models
from django_fsm import FSMField

from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Parties
from portal.accounts.scoping import personal_records
from portal.workflow.models import Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    IN_FORCE = "in_force", "In force"
    FINAL = "final"


class AdverseAction(Workflow):
    """A decision against a firm or a person, which they may appeal."""

    state = FSMField(choices=State, default=State.IN_FORCE)
    title = models.TextField("action")
    grounds = models.TextField()
    citation = models.CharField("rule", max_length=200)
    # The record that was decided.
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    contact_email = models.EmailField(blank=True)
    taken_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    served_on = models.DateField("notice served")

    objects: ClassVar[models.Manager["AdverseAction"]] = personal_records()

    class Meta:
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return self.title

    @transition(State.IN_FORCE, State.FINAL, summary="Became final, with no appeal", rule="appeal_filing")
    def finalize(self) -> None:
        """The time to appeal has run out."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)
