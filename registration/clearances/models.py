from datetime import date
from typing import ClassVar

from django.db import models

from portal import clock, wording
from portal.accounts.models import Firm, Person
from portal.accounts.roles import DECIDERS, FILERS, Parties
from portal.accounts.scoping import personal_records
from portal.optional.models import Registered
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition
from registration.history import facts
from registration.people.models import Fact, FactState, Registration


class ListedFact(Registered, Fact):
    """A fact that has a register."""

    filed_name = ""

    class Meta:
        abstract = True

    @property
    def whose(self) -> str:
        return f"{self.filed_name} ({self.person})"


class Fingerprints(ListedFact):
    received_on = models.DateField("on file from")
    reference = models.CharField("card or barcode number", max_length=200, blank=True)

    substance = ("received_on",)
    rule = "fingerprints"
    objects: ClassVar[models.Manager["Fingerprints"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    class Meta:
        verbose_name, verbose_name_plural = "set of fingerprints", "fingerprints"

    def __str__(self) -> str:
        return f"Fingerprints on file from {wording.day(self.received_on)}"


class LongService(ListedFact):
    """Continuous registration for long enough to be exempt from the Regulatory Element."""

    registered_since = models.DateField("continuously registered since")
    supervising_since = models.DateField("continuously a supervisor since", null=True)

    substance = ("registered_since", "supervising_since")
    rule = "education.exemption"
    objects: ClassVar[models.Manager["LongService"]] = personal_records()
    audit_actions = ["recorded", "reported"]

    class Meta:
        verbose_name = "CE exemption"

    def __str__(self) -> str:
        return f"Continuously registered since {wording.day(self.registered_since)}"

    @property
    def terms(self) -> facts.LongService:
        return facts.LongService(self.registered_since, self.supervising_since)


class MilitaryDuty(ListedFact):
    """Active duty in the armed forces. A firm's notice counts at once, at that firm. Staff's counts at every firm."""

    starts_on = models.DateField("on active duty from")
    returned_on = models.DateField("returned", null=True)

    substance = ("firm_id", "starts_on")
    rule = "military_duty"
    objects: ClassVar[models.Manager["MilitaryDuty"]] = personal_records()
    audit_actions = ["recorded", "reported", "returned"]

    class Meta:
        verbose_name, verbose_name_plural = "period of military duty", "military duty"

    def __str__(self) -> str:
        return f"Military duty from {wording.day(self.starts_on)}"

    @property
    def terms(self) -> facts.Duty:
        return facts.Duty(self.starts_on, self.returned_on, self.firm_id)

    @property
    def next_step(self) -> str:
        is_away = self.state == FactState.VERIFIED and not self.returned_on
        return "Record the day of return." if is_away else ""

    @classmethod
    def covering(cls, day: date) -> models.QuerySet["MilitaryDuty"]:
        return cls.objects.filter(state=FactState.VERIFIED, starts_on__lte=day).exclude(returned_on__lte=day)


class RegistrationRecord(Registered, Workflow):
    """Something that one registration rests on. Its person's lock guards it."""

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="+")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    requested_on = models.DateField("requested")
    starts_on = models.DateField("in force from", null=True)
    ended_on = models.DateField("ended", null=True)
    reasons = models.TextField("reasons for the decision", blank=True)

    class Meta:
        abstract = True

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def category(self) -> str:
        return self.registration.category

    def get_category_display(self) -> str:
        return self.registration.category_name


class ApprovalState(models.TextChoices):
    REQUESTED = "requested", "Awaiting a decision"
    ACCEPTED = "accepted"
    REFUSED = "refused"
    ENDED = "ended"


class OutsideApproval(RegistrationRecord):
    """Another exchange's approval, offered in place of a category's exams."""

    state = StateField(choices=ApprovalState, default=ApprovalState.REQUESTED)
    exchange = models.CharField("exchange or association", max_length=200)
    evidence = models.TextField()

    objects: ClassVar[models.Manager["OutsideApproval"]] = personal_records()
    audit_actions = ["requested"]

    class Meta:
        verbose_name, verbose_name_plural = "approval by another exchange", "approvals by other exchanges"

    def __str__(self) -> str:
        return f"{self.registration.association}: approved by {self.exchange} as {self.registration.category_name}"

    @transition(
        ApprovalState.REQUESTED,
        ApprovalState.ACCEPTED,
        summary="Accepted: {record}",
        rule="other_exchange",
        roles=DECIDERS,
    )
    def accept(self, reasons: str) -> None:
        self.starts_on, self.reasons = clock.today(), reasons

    @transition(
        ApprovalState.REQUESTED,
        ApprovalState.REFUSED,
        summary="Not accepted: {record}",
        rule="other_exchange",
        roles=DECIDERS,
    )
    def refuse(self, reasons: str) -> None:
        self.reasons = reasons

    @transition(
        ApprovalState.ACCEPTED,
        ApprovalState.ENDED,
        summary="No longer so: {record}",
        rule="other_exchange",
        roles=FILERS | DECIDERS,
    )
    def end(self, on: date) -> None:
        self.ended_on = on

    @property
    def clearance(self) -> facts.Clearance | None:
        return facts.Clearance(self.starts_on, self.ended_on) if self.starts_on else None
