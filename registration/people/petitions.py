"""A written request about a person that staff grant or refuse: an exam waiver, or more time."""

from typing import ClassVar

from django.db import models

from portal import clock
from portal.accounts.models import Firm, Person
from portal.accounts.roles import DECIDERS, Parties
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class PetitionState(models.TextChoices):
    REQUESTED = "requested", "Awaiting a decision"
    GRANTED = "granted"
    REFUSED = "refused"
    SET_ASIDE = "set_aside", "Set aside"


class Petition(Workflow):
    state = StateField(choices=PetitionState, default=PetitionState.REQUESTED)
    association = models.ForeignKey("people.Association", models.PROTECT, related_name="+", verbose_name="person")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    cause = models.TextField("good cause")
    requested_on = models.DateField("requested")
    decided_on = models.DateField("decided", null=True)
    reasons = models.TextField("reasons for the decision", blank=True)

    rule: ClassVar[str]

    class Meta:
        abstract = True

    @transition(PetitionState.REQUESTED, PetitionState.GRANTED, summary="Granted: {record}", roles=DECIDERS)
    def grant(self, reasons: str, **terms: object) -> None:
        self.decided_on, self.reasons = clock.today(), reasons
        for name, value in terms.items():
            setattr(self, name, value)

    @transition(PetitionState.REQUESTED, PetitionState.REFUSED, summary="Refused: {record}", roles=DECIDERS)
    def refuse(self, reasons: str) -> None:
        self.decided_on, self.reasons = clock.today(), reasons

    @transition(
        PetitionState.GRANTED, PetitionState.SET_ASIDE, summary="Set aside as an error: {record}", roles=DECIDERS
    )
    def set_aside(self, reasons: str) -> None:
        """It was granted in error, and no longer counts."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def is_granted(self) -> bool:
        return self.state == PetitionState.GRANTED
