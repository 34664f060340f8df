import json
from functools import cached_property
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q
from django.urls import reverse

from membership.crd.answers import FIRM, INDIVIDUAL, FirmAnswer, IndividualAnswer
from portal import clock
from portal.accounts.models import Firm, Person
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS, Actor, Parties
from portal.accounts.scoping import exchange_records, records_seen_by
from portal.audit.triggers import append_only, only_these_change
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition
from registration.people.models import Association

KINDS = [(INDIVIDUAL, "Person"), (FIRM, "Firm")]


class CrdRecord(models.Model):
    """What BrokerCheck showed for one CRD number. An answer that differs is a new record, and this one stays."""

    kind = models.CharField(max_length=10, choices=KINDS)
    crd = models.PositiveIntegerField("CRD number")
    name = models.TextField(blank=True)
    # JSON, with every key that came. Empty if BrokerCheck has no such number.
    content = models.TextField(blank=True)
    digest = models.CharField(max_length=64)
    first_retrieved_on = models.DateField("first retrieved")
    retrieved_on = models.DateField("retrieved")
    is_current = models.BooleanField(default=True)
    # The day of retrieval that staff gave when they loaded it for every firm to prefill from.
    shared_on = models.DateField(null=True)
    # Of a person's record. None until it has been compared with someone on file.
    compared_on = models.DateField(null=True)
    # None for one that was fetched.
    batch = models.ForeignKey("batches.Batch", models.PROTECT, null=True, related_name="+", db_index=False)

    objects: ClassVar[models.Manager["CrdRecord"]] = exchange_records()

    class Meta:
        verbose_name = "BrokerCheck record"
        constraints = [
            models.UniqueConstraint(fields=["kind", "crd"], condition=Q(is_current=True), name="one_current_crd_record")
        ]
        indexes = [models.Index(fields=["crd", "kind"], name="crd_records_by_number")]
        triggers = append_only(unless=only_these_change("retrieved_on", "is_current", "shared_on", "compared_on"))

    def __str__(self) -> str:
        return f"{self.name or 'Not found'} (CRD {self.crd})"

    @property
    def data(self) -> Any:
        return json.loads(self.content) if self.content else None

    @cached_property
    def individual(self) -> IndividualAnswer | None:
        return IndividualAnswer.model_validate(self.data) if self.content and self.kind == INDIVIDUAL else None

    @cached_property
    def broker_dealer(self) -> FirmAnswer | None:
        return FirmAnswer.model_validate(self.data) if self.content and self.kind == FIRM else None

    @classmethod
    def current(cls, kind: str) -> models.QuerySet["CrdRecord"]:
        return cls.objects.filter(kind=kind, is_current=True)


class Code(models.TextChoices):
    """Most serious first."""

    BARRED = "barred", "Barred or suspended"
    NOT_FOUND = "not_found", "No such CRD number"
    FIRM_INACTIVE = "firm_inactive", "Not an active broker-dealer"
    LEFT_WITHOUT_U5 = "left_without_u5", "Left with no U5"
    NOT_AT_FIRM = "not_at_firm", "Not registered with the firm"
    UNDISCLOSED = "undisclosed", "Disclosure not on the U4"
    EXAM_NOT_SHOWN = "exam_not_shown", "Exam not shown"
    NAME_DIFFERS = "name_differs", "Name differs"
    EXAM_DATE_DIFFERS = "exam_date_differs", "Exam date differs"
    SEC_NUMBER_DIFFERS = "sec_number_differs", "SEC number differs"
    CCO_DIFFERS = "cco_differs", "CCO differs"


class State(models.TextChoices):
    OPEN = "open"
    REQUESTED = "requested", "Waiting on the firm"
    # By staff, although the records differ.
    RESOLVED = "resolved"
    # By itself.
    CLOSED = "closed"


UNRESOLVED = [State.OPEN, State.REQUESTED]


def _staff_or_asked_firm(actor: Actor) -> Q | None:
    if actor.role in OVERSEERS:
        return Q()
    return Q(firm=actor.firm_id, requested_on__isnull=False) if actor.role in FILERS else None


class Discrepancy(Workflow):
    """One difference between BrokerCheck and what is on file for a firm, or for a person at a firm."""

    state = StateField("status", choices=State, default=State.OPEN)
    code = models.CharField(max_length=30, choices=Code)
    # The code's place in `Code`.
    rank = models.PositiveSmallIntegerField()
    # The exam, for the codes that are about one.
    item = models.CharField(max_length=20, blank=True)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    association = models.ForeignKey(Association, models.PROTECT, null=True, related_name="+", db_index=False)
    record = models.ForeignKey(CrdRecord, models.PROTECT, related_name="+", db_index=False)
    on_file = models.TextField()
    in_crd = models.TextField("BrokerCheck shows")
    # Of the facts on both sides and not of their wording, so that only new facts bring a resolved one back.
    digest = models.CharField(max_length=64)
    # Whether the records still differ in this way.
    is_current = models.BooleanField(default=True)
    found_on = models.DateField("found")
    closed_on = models.DateField("closed", null=True)
    reason = models.TextField(blank=True)
    # A firm sees only these, and only once it has been asked.
    requested_on = models.DateField("asked", null=True)
    message = models.TextField(blank=True)
    reply = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Discrepancy"]] = records_seen_by(_staff_or_asked_firm)
    audit_actions = ["found"]

    class Meta:
        verbose_name_plural = "discrepancies"
        constraints = [
            models.UniqueConstraint(
                fields=["firm", "person", "code", "item"],
                condition=Q(is_current=True),
                nulls_distinct=False,
                name="one_current_discrepancy",
            )
        ]
        indexes = [
            models.Index(fields=["rank", "id"], condition=Q(state="open"), name="discrepancies_by_rank"),
            models.Index(fields=["found_on", "id"], condition=Q(state="open"), name="discrepancies_by_age"),
        ]

    def __str__(self) -> str:
        return f"{self.label}: {self.about}"

    @transition(State.OPEN, State.REQUESTED, summary="Sent to the firm", roles=DECIDERS, internal=True)
    def request(self, message: str) -> None:
        self.requested_on, self.message, self.reply = clock.today(), message, ""

    @transition(State.REQUESTED, State.OPEN, summary="The firm answered", roles=FILERS, internal=True)
    def answer(self, reply: str) -> None:
        self.reply = reply

    @transition(UNRESOLVED, None, summary="The facts changed, and still differ", internal=True)
    def revise(self, **values: Any) -> None:
        vars(self).update(values)

    @transition(UNRESOLVED, State.RESOLVED, summary="Discrepancy resolved", roles=DECIDERS, internal=True)
    def resolve(self, reason: str) -> None:
        self.closed_on, self.reason = clock.today(), reason

    @transition(UNRESOLVED, State.CLOSED, summary="Closed: the records no longer differ in this", internal=True)
    def close(self) -> None:
        self.closed_on, self.is_current = clock.today(), False

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def label(self) -> str:
        return Code(self.code).label

    @property
    def about(self) -> str:
        return str(self.association or self.firm)

    @property
    def path(self) -> str:
        return reverse("crd-request", args=[self.pk])


class Cause(models.IntegerChoices):
    """In the order in which they are fetched."""

    STAFF = 1, "Asked by staff"
    PREFILL = 2, "Prefill"
    FILING = 3, "Filing"
    SCHEDULE = 4, "Schedule"


class Lookup(models.Model):
    """A record to fetch."""

    kind = models.CharField(max_length=10, choices=KINDS)
    crd = models.PositiveIntegerField("CRD number")
    cause = models.PositiveSmallIntegerField(choices=Cause)
    # The firm that caused it, which alone may prefill from its answer.
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", db_index=False)
    requested_at = models.DateTimeField("requested")
    due_at = models.DateTimeField()
    attempts = models.PositiveSmallIntegerField(default=0)
    failure = models.TextField("last failure", blank=True)
    # When it was answered, or given up.
    finished_at = models.DateTimeField("finished", null=True)
    record = models.ForeignKey(CrdRecord, models.PROTECT, null=True, related_name="+", db_index=False)

    objects: ClassVar[models.Manager["Lookup"]] = exchange_records()
    audit_actions = ["resumed"]

    class Meta:
        verbose_name = "BrokerCheck lookup"
        indexes = [
            models.Index(fields=["cause", "id"], condition=Q(finished_at=None), name="lookups_waiting"),
            models.Index(fields=["crd", "kind"], name="lookups_by_number"),
            models.Index(fields=["firm", "requested_at"], condition=Q(cause=2), name="lookups_for_prefill"),
        ]

    def __str__(self) -> str:
        return f"Lookup of {self.kind} {self.crd}"

    @property
    def parties(self) -> Parties:
        return Parties()

    @property
    def state(self) -> str:
        return "queued" if not self.finished_at else "done" if self.record_id else "failed"


class Fetcher(models.Model):
    """The one row that paces every worker's requests."""

    next_at = models.DateTimeField(null=True)
    failures_in_a_row = models.PositiveIntegerField(default=0)
    # The lookup that was answered with 403. Nothing is fetched until staff resume.
    stopped_by = models.ForeignKey(Lookup, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return "Fetching from BrokerCheck"

    @classmethod
    def load(cls) -> "Fetcher":
        return cls.objects.filter(pk=1).first() or cls(pk=1)
