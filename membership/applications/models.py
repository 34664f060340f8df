from datetime import date
from typing import ClassVar

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import DECIDERS, FILERS, Parties
from portal.accounts.scoping import exchange_records, firm_records
from portal.audit.triggers import append_only
from portal.documents.models import Document
from portal.pages.comparing import Row
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted", "Pending review"
    HELD = "held", "Held for FINRA"
    INFORMATION_REQUESTED = "information_requested", "Information requested"
    APPROVED = "approved"
    DENIED = "denied"
    WITHDRAWN = "withdrawn"


EDITABLE = [State.DRAFT, State.INFORMATION_REQUESTED]
WITH_THE_EXCHANGE = [State.SUBMITTED, State.HELD]
UNDER_REVIEW = [*WITH_THE_EXCHANGE, State.INFORMATION_REQUESTED]
UNDECIDED = [State.DRAFT, *UNDER_REVIEW]


class Application(Workflow):
    state = StateField(choices=State, default=State.DRAFT)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    # The working copy: by step, the answers as they were typed.
    answers = models.JSONField(default=dict)
    # Who has it is not a state, so the applicant is never told of it.
    reviewer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField("last submitted", null=True)
    decided_on = models.DateField(null=True)
    is_waive_in = models.BooleanField("waive-in", default=False)
    # Of a joint applicant: the day on which it became an active member of FINRA.
    finra_member_on = models.DateField(null=True)
    # The grounds of a denial, the latest request for information, or why it is no longer a waive-in.
    message = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Application"]] = firm_records()
    audit_actions = ["attached", "detached", "finra_reported", "listed", "signed", "started", "unlisted", "waived_in"]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["firm"],
                condition=Q(state__in=["draft", "submitted", "held", "information_requested"]),
                name="one_undecided_application",
            )
        ]

    def __str__(self) -> str:
        return f"Application of {self.firm}"

    @transition(EDITABLE, State.SUBMITTED, summary="Application submitted", rule="membership_application", roles=FILERS)
    def submit(self) -> None:
        self.submitted_at, self.message = clock.now(), ""

    @transition(
        State.SUBMITTED, State.HELD, summary="Held until the firm is an active member of FINRA", rule="joint_finra"
    )
    def hold(self) -> None:
        """It can be neither approved nor denied."""

    @transition(
        State.HELD, State.SUBMITTED, summary="The firm is an active member of FINRA", rule="joint_finra", roles=DECIDERS
    )
    def release_hold(self, on: date) -> None:
        self.finra_member_on = on

    @transition(EDITABLE, None, summary="Goes on as a standard application", rule="waive_in")
    def make_standard(self, why: str) -> None:
        self.is_waive_in, self.message = False, why

    @transition(State.DRAFT, None, summary="Goes on as a waive-in", rule="waive_in", roles=FILERS)
    def make_waive_in(self) -> None:
        self.is_waive_in, self.message = True, ""

    @transition(UNDER_REVIEW, None, summary="Taken for review", rule="qualifications", roles=DECIDERS, internal=True)
    def take(self, reviewer_id: int | None) -> None:
        self.reviewer_id = reviewer_id

    @transition(
        UNDER_REVIEW, None, summary="Returned to the queue", rule="qualifications", roles=DECIDERS, internal=True
    )
    def hand_back(self) -> None:
        self.reviewer = None

    @transition(
        WITH_THE_EXCHANGE, None, summary="Findings recorded", rule="qualifications", roles=DECIDERS, internal=True
    )
    def record_findings(self) -> None:
        """They belong to the latest submission."""

    @transition(
        WITH_THE_EXCHANGE,
        State.INFORMATION_REQUESTED,
        summary="More information requested",
        rule="further_information",
        roles=DECIDERS,
    )
    def request_information(self, message: str) -> None:
        self.message = message

    @transition(State.SUBMITTED, State.APPROVED, summary="Application approved", rule="admission", roles=DECIDERS)
    def approve(self) -> None:
        self.decided_on = clock.today()

    @transition(
        State.DENIED, State.APPROVED, summary="Application approved, as its denial was reversed", rule="admission"
    )
    def approve_on_appeal(self, on: date) -> None:
        self.decided_on, self.message = on, ""

    @transition(
        [State.SUBMITTED, State.INFORMATION_REQUESTED],
        State.DENIED,
        summary="Application denied",
        rule="denial",
        roles=DECIDERS,
    )
    def deny(self, grounds: str) -> None:
        self.decided_on, self.message = clock.today(), grounds

    @transition(UNDECIDED, State.WITHDRAWN, summary="Application withdrawn", rule="membership_application")
    def withdraw(self) -> None:
        self.decided_on, self.message = clock.today(), ""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def reference(self) -> str:
        return f"APP-{self.pk:06}"

    @property
    def path(self) -> str:
        return reverse("application", args=[self.pk])

    @property
    def awaits_finra(self) -> bool:
        latest = self.submissions.order_by("number").last()
        return bool(latest and latest.answers["memberships"].get("is_joining_finra") and not self.finra_member_on)

    @property
    def is_editable(self) -> bool:
        return self.state in EDITABLE

    @property
    def is_undecided(self) -> bool:
        return self.state in UNDECIDED


class Attachment(models.Model):
    """A document in the working copy, under one item of the checklist."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="attachments")
    item = models.CharField(max_length=60)
    document = models.ForeignKey(Document, models.PROTECT, related_name="+")

    objects: ClassVar[models.Manager["Attachment"]] = firm_records("application__firm_id")

    def __str__(self) -> str:
        return str(self.document)


class Submission(models.Model):
    """The application as it was submitted. Staff decide on this, never on the working copy."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="submissions")
    number = models.PositiveIntegerField()
    # By step, the checked answers.
    answers = models.JSONField(encoder=DjangoJSONEncoder)
    # The same as the applicant saw them, with the questions in the words of that day.
    shown = models.JSONField()
    cover_note = models.TextField(blank=True)
    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField()

    objects: ClassVar[models.Manager["Submission"]] = firm_records("application__firm_id")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["application", "number"], name="one_submission_per_number")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.application.reference}/{self.number}"

    @property
    def rows(self) -> list[Row]:
        return [Row(*row) for row in self.shown]

    @property
    def is_waive_in(self) -> bool:
        return any(row.key == "people" for row in self.rows)

    def documents(self, item: str | None = None) -> list[Document]:
        """Those that went with it, whatever has become of the working copy. `item` is a key of the checklist."""
        names = {int(row.key.partition(".")[2]): row.label for row in self.rows if row.key.startswith("document.")}
        if item:
            # The rulebook may have renamed the item since, so the working copy is asked too.
            attached = set(self.application.attachments.filter(item=item).values_list("document", flat=True))
            name = clock.book().checklist[item].name
            names = {key: label for key, label in names.items() if label == name or key in attached}
        return list(Document._base_manager.filter(pk__in=names).order_by("pk"))


class Result(models.TextChoices):
    MET = "met"
    NOT_MET = "not_met", "Not met"


class Finding(models.Model):
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="+")
    criterion = models.CharField(max_length=60)
    result = models.CharField(max_length=10, choices=Result)
    note = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Finding"]] = exchange_records()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["submission", "criterion"], name="one_finding_per_criterion")]

    def __str__(self) -> str:
        return f"{self.criterion}: {self.result}"
