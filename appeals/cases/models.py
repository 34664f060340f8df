from datetime import date, datetime
from typing import Any, ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from appeals.actions.models import AdverseAction, aggrieved
from portal import clock, key_facts, wording
from portal.accounts.models import User
from portal.accounts.roles import BOARD, COMMITTEE, COUNSEL, FILERS, INDIVIDUALS, OVERSEERS, PANELS, Actor, Parties
from portal.accounts.scoping import records_seen_by
from portal.audit.triggers import append_only, only_these_change
from portal.documents.models import Document
from portal.encryption import EncryptedTextField
from portal.key_facts import KeyFact
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import Condition, transition


class State(models.TextChoices):
    LATE = "late", "Filed late"
    FILED = "filed"
    HEARING_SET = "hearing_set", "Hearing set"
    DECIDED = "decided", "Decided, not yet final"
    UNDER_REVIEW = "under_review", "Before the Board"
    FINAL = "final"
    WITHDRAWN = "withdrawn"


BEFORE_COMMITTEE = [State.FILED, State.HEARING_SET]
UNDECIDED = [State.LATE, *BEFORE_COMMITTEE]
LIVE = [*UNDECIDED, State.DECIDED, State.UNDER_REVIEW]


class Side(models.TextChoices):
    FIRM = "firm", "The firm"
    PERSON = "person", "The person"
    OUTSIDER = "outsider", "The applicant"
    EXCHANGE = "exchange", "The exchange"
    COMMITTEE = "committee", "The Appeals Committee"
    BOARD = "board", "The Board"


def _cases_of(actor: Actor) -> Any:
    """The appeals in which this actor is an appellant, or an appellant's counsel."""
    appellants = Appellant._base_manager.values("appeal")
    if actor.role in COUNSEL:
        return appellants.filter(counsel_email=actor.email, withdrawn_on=None)
    own = AdverseAction._base_manager.filter(aggrieved(actor) or Q(pk=None))
    return appellants.filter(side=Side.FIRM if actor.firm_id else Side.PERSON, appeal__action__in=own)


def case_records(appeal: str = "appeal") -> Any:
    def visible(actor: Actor) -> Q | None:
        if actor.role in OVERSEERS | PANELS:
            return Q()
        return Q((f"{appeal}__in", _cases_of(actor))) if actor.role in FILERS | INDIVIDUALS | COUNSEL else None

    return records_seen_by(visible)


HEARD = Condition(
    lambda appeal: not appeal.hearing_at or appeal.hearing_at <= clock.now(),
    "The parties have yet to be heard: the hearing is on {record.hearing_text}.",
    "not_heard",
    "appeal_hearing",
)


class Appeal(Workflow):
    """The proceedings on one action. They are guarded by the action's lock."""

    state = StateField(choices=State, default=State.FILED)
    action = models.ForeignKey(AdverseAction, models.PROTECT, related_name="appeals")
    filed_on = models.DateField("filed")
    # Set once the appeal is timely, by its date or by an extension.
    is_timely = models.BooleanField(default=True)
    hearing_at = models.DateTimeField("hearing", null=True)
    hearing_place = models.CharField(max_length=200, blank=True)
    hearing_set_on = models.DateField(null=True)
    # Counts the invitations sent, so that a calendar replaces the earlier one.
    hearing_sequence = models.PositiveIntegerField(default=0)
    # Set with less notice than the time for material, which is then due at the hearing.
    is_short_notice = models.BooleanField(default=False, db_default=False)
    short_notice_reason = models.TextField(blank=True, db_default="")
    materials_until = models.DateField(null=True)
    materials_due_at = models.DateTimeField(null=True)
    petition_until = models.DateField(null=True)
    petitioned_on = models.DateField(null=True)
    # The day on which the Board took it up, by a petition or on its own motion.
    review_from = models.DateField(null=True)
    closed_on = models.DateField(null=True)
    # The accounts that have sat on it for the Committee, and those that were recused.
    sat = ArrayField(models.BigIntegerField(), default=list)
    recused = ArrayField(models.BigIntegerField(), default=list)

    objects: ClassVar[models.Manager["Appeal"]] = case_records("pk")
    audit_actions = ["counsel_named", "downloaded", "extended", "filed", "joined", "left", "paper_added", "recused"]

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["action"], condition=~Q(state="withdrawn"), name="one_appeal_per_action")
        ]

    def __str__(self) -> str:
        return f"Appeal {self.reference}"

    @transition(State.LATE, State.FILED, summary="The appeal is now in time", rule="time_extension")
    def admit(self) -> None:
        self.is_timely = True

    @transition(
        BEFORE_COMMITTEE,
        State.HEARING_SET,
        summary="Hearing set for {record.hearing_text}",
        rule="appeal_hearing",
        roles=COMMITTEE,
    )
    def schedule_hearing(self, at: datetime, place: str, is_short_notice: bool = False, reason: str = "") -> None:
        self.is_short_notice, self.short_notice_reason = is_short_notice, reason
        self.hearing_at, self.hearing_place, self.hearing_set_on = at, place, clock.today()
        self.hearing_sequence += 1

    @transition(
        State.HEARING_SET,
        State.DECIDED,
        summary="Decided by the Committee",
        rule="appeal_decision",
        roles=COMMITTEE,
        conditions=[HEARD],
    )
    def decide(self) -> None:
        """It is not final while the Board can review it."""

    @transition(
        [State.DECIDED, State.UNDER_REVIEW],
        State.UNDER_REVIEW,
        summary="The Board was petitioned",
        rule="board_petition",
    )
    def petition(self) -> None:
        self.petitioned_on = self.petitioned_on or clock.today()
        self.review_from = self.review_from or clock.today()

    @transition(
        State.DECIDED,
        State.UNDER_REVIEW,
        summary="Called for review by the Board",
        rule="board_own_motion",
        roles=BOARD,
    )
    def call_for_review(self) -> None:
        self.review_from = clock.today()

    @transition(State.UNDER_REVIEW, State.FINAL, summary="Decided by the Board", rule="board_decision", roles=BOARD)
    def board_decide(self) -> None:
        self.closed_on = clock.today()

    @transition(State.DECIDED, State.FINAL, summary="The decision became final", rule="board_own_motion")
    def finalize(self, on: date) -> None:
        self.closed_on = on

    @transition(LIVE, State.FINAL, summary="Closed, as the Board reversed the action itself", rule="board_reversal")
    def close_as_moot(self) -> None:
        self.closed_on = clock.today()

    @transition(UNDECIDED, State.WITHDRAWN, summary="Appeal withdrawn", rule="appeal_filing")
    def withdraw(self) -> None:
        self.closed_on = clock.today()

    @property
    def parties(self) -> Parties:
        return self.action.parties

    @property
    def reference(self) -> str:
        return f"APL-{self.pk:06}"

    @property
    def path(self) -> str:
        return reverse("appeal", args=[self.pk])

    @property
    def hearing_text(self) -> str:
        return wording.moment(clock.local(self.hearing_at)) if self.hearing_at else ""

    @property
    def key_fact(self) -> KeyFact | None:
        if self.state == State.LATE:
            return key_facts.filed_late(max(0, (self.filed_on - self.action.appeal_by).days))
        if self.state == State.HEARING_SET:
            return KeyFact(f"Hearing on {self.hearing_text}")
        if self.state == State.DECIDED:
            return key_facts.on_day("Decided. With no review, it is final on", self.action.final_on)
        return key_facts.on_day("Closed on", self.closed_on) or key_facts.on_day("Filed", self.filed_on)


class Appellant(models.Model):
    """A firm and a person who both appeal one action are heard together."""

    appeal = models.ForeignKey(Appeal, models.PROTECT, related_name="appellants")
    side = models.CharField(max_length=10, choices=Side)
    name = models.CharField(max_length=254)
    email = models.EmailField(blank=True)
    counsel_name = models.CharField(max_length=200, blank=True)
    counsel_email = models.EmailField(blank=True, db_index=True)
    withdrawn_on = models.DateField(null=True)
    # The day of an application that came late to another's case. Until the time is extended, it has no part in that.
    late_on = models.DateField(null=True)

    objects: ClassVar[models.Manager["Appellant"]] = case_records()

    def __str__(self) -> str:
        return self.name

    @property
    def takes_part(self) -> bool:
        return not (self.withdrawn_on or self.late_on)

    def is_for(self, actor: Actor) -> bool:
        if actor.role in COUNSEL:
            return self.counsel_email == actor.email
        return not actor.is_staff and self.side == (Side.FIRM if actor.firm_id else Side.PERSON)


class PaperKind(models.TextChoices):
    APPLICATION = "application", "Application for a hearing"
    MATERIAL = "material"
    TIME_REQUEST = "time_request", "Request for more time"
    RULING = "ruling"
    MINUTES = "minutes", "Record of the hearing"
    PETITION = "petition", "Petition to the Board"
    AGENCY = "agency", "Review by an agency"


class Argument(models.TextChoices):
    WRITTEN = "written"
    ORAL = "oral"


class Paper(models.Model):
    """One entry in the record. Every party sees it."""

    appeal = models.ForeignKey(Appeal, models.PROTECT, related_name="papers")
    kind = models.CharField(max_length=20, choices=PaperKind)
    side = models.CharField(max_length=10, choices=Side)
    title = models.CharField(max_length=300)
    text = EncryptedTextField(blank=True)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    # Of a petition: the argument asked for.
    argument = models.CharField(max_length=10, choices=Argument, blank=True)
    # Of a ruling: the late material, the petition or the request that it is on, and whether that was allowed.
    rules_on = models.OneToOneField("self", models.PROTECT, null=True, related_name="ruling")
    is_allowed = models.BooleanField(null=True)
    filed_by = models.CharField(max_length=254)
    filed_at = models.DateTimeField()

    objects: ClassVar[models.Manager["Paper"]] = case_records()

    class Meta:
        triggers = append_only(unless=only_these_change("text"))

    def __str__(self) -> str:
        return self.title

    @property
    def parties(self) -> Parties:
        return self.appeal.parties

    @property
    def is_late(self) -> bool:
        """Judged against the hearing as it now stands, so moving the hearing can cure it."""
        due_at, is_a_partys = self.appeal.materials_due_at, self.side not in (Side.COMMITTEE, Side.BOARD)
        is_for_hearing = not self.appeal.review_from or clock.local(self.filed_at).date() < self.appeal.review_from
        return (
            self.kind == PaperKind.MATERIAL
            and is_a_partys
            and is_for_hearing
            and bool(due_at and self.filed_at > due_at)
        )

    @property
    def awaits_ruling(self) -> bool:
        return (self.is_late or bool(self.argument) or self.kind == PaperKind.TIME_REQUEST) and not hasattr(
            self, "ruling"
        )


class Outcome(models.TextChoices):
    AFFIRM = "affirm", "Affirm the action"
    REVERSE = "reverse", "Reverse the action"
    MODIFY = "modify", "Modify the action"


DONE = {Outcome.AFFIRM: "affirmed", Outcome.REVERSE: "reversed", Outcome.MODIFY: "modified"}


class Decision(models.Model):
    """Its outcome is always said of the exchange's original action."""

    action = models.ForeignKey(AdverseAction, models.PROTECT, related_name="decisions")
    # None when the Board reversed a denial with no appeal before it.
    appeal = models.ForeignKey(Appeal, models.PROTECT, null=True, related_name="decisions")
    body = models.CharField(max_length=10, choices=Side)
    outcome = models.CharField(max_length=10, choices=Outcome)
    reasons = models.TextField()
    # Of a modification: the first day on which the action is no longer effective, and the conditions that hold instead.
    ends_on = models.DateField(null=True)
    terms = models.TextField(blank=True)
    # Of the Board: who voted which way, and how many seats it has.
    vote = models.JSONField(null=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_on = models.DateField()

    objects: ClassVar[models.Manager["Decision"]] = case_records()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.get_body_display()} {DONE[Outcome(self.outcome)]} the exchange's action"

    @property
    def modification_text(self) -> str:
        ending = (
            f"The action ends on {wording.day(self.ends_on)}, or when the decision is final if that is later."
            if self.ends_on
            else ""
        )
        return " ".join(filter(None, [ending, self.terms and f"These conditions apply: {self.terms}"]))

    @property
    def vote_text(self) -> str:
        if not self.vote:
            return ""
        ways = {"in_favor": "In favor", "against": "Against", "abstaining": "Abstaining"}
        counts = [f"{label}: {wording.listed(self.vote[way]) or 'nobody'}." for way, label in ways.items()]
        return " ".join([*counts, f"The Board has {wording.counted(self.vote['seats'], 'seat')}."])

    def beside(self, record_on_appeal: "Decision") -> str:
        """What the Board's decision did to the Committee's, which is how the rule puts it."""
        if (self.outcome, self.ends_on, self.terms) == (
            record_on_appeal.outcome,
            record_on_appeal.ends_on,
            record_on_appeal.terms,
        ):
            return "This affirms the Committee's decision."
        is_opposite = {self.outcome, record_on_appeal.outcome} == {Outcome.AFFIRM, Outcome.REVERSE}
        return f"This {'reverses' if is_opposite else 'modifies'} the Committee's decision."


def _own_panels(actor: Actor) -> Q | None:
    stood_aside = Q(appeal__recused__contains=[actor.user_id]) | Q(appeal__action__taken_by=actor.user_id)
    if actor.role in BOARD:
        stood_aside |= Q(appeal__sat__contains=[actor.user_id])
    return Q(body=actor.role) & ~stood_aside if actor.role in PANELS else None


class Note(models.Model):
    """A panel's deliberation. It is no part of the record, and nobody outside that panel sees it."""

    appeal = models.ForeignKey(Appeal, models.PROTECT, related_name="notes")
    body = models.CharField(max_length=10, choices=Side)
    text = EncryptedTextField()
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    written_at = models.DateTimeField()

    objects: ClassVar[models.Manager["Note"]] = records_seen_by(_own_panels)

    def __str__(self) -> str:
        return f"Note of {self.author}"
