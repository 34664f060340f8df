from datetime import date, datetime, timedelta
from typing import ClassVar

from django.apps import apps
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal import clock, wording
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS, OVERSEERS, Actor, Parties
from portal.accounts.scoping import records_seen_by
from portal.audit import trail
from portal.audit.triggers import append_only
from portal.extension_points import disclosing_periods
from portal.rulebook import DueDate, Period
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    # Known ahead, but its period has not begun. It may yet never arise.
    UPCOMING = "upcoming"
    OPEN = "open"
    MET = "met"
    PASSED = "passed"
    CANCELLED = "cancelled", "Canceled"


RUNNING = [State.UPCOMING, State.OPEN]
NOT_A_PERSON = ~Q(owner_type="person")


def _all_but(state: State) -> list[State]:
    return [each for each in State if each != state]


def _visible(actor: Actor) -> Q | None:
    if actor.role in OVERSEERS:
        return Q()
    if actor.role in FIRM_USERS and actor.firm_id:
        hidden = [] if actor.sees_details else [key for keys in disclosing_periods.send() for key in keys]
        return Q(firm=actor.firm_id) & ~Q(rule__in=hidden)
    if actor.role in INDIVIDUALS and actor.person_id:
        vouched = Q() if actor.vouching_firms is None else Q(firm__in=actor.vouching_firms) | Q(subject_type="person")
        return Q(person=actor.person_id) & vouched
    return None


class Deadline(Workflow):
    state = StateField(choices=State, default=State.OPEN)
    rule = models.CharField(max_length=60)
    # The record that the deadline is on, and the one that is locked and caught up when it falls.
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    owner_type = models.CharField(max_length=60)
    owner_id = models.BigIntegerField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    about = models.TextField()
    # Where the person concerned is reminded; the firm's filers always are.
    contact_email = models.EmailField(blank=True)

    # The rulebook entry as it stood on the triggering day, which the deadline keeps.
    terms = models.JSONField()
    counted_from = models.DateField()
    opens_on = models.DateField()
    due_on = models.DateField("due")
    due_at = models.DateTimeField(null=True)
    passes_at = models.DateTimeField()
    explanation = models.TextField("how it was counted")
    closed_on = models.DateField(null=True)
    # Known ahead when, say, a post-dated U5 will end the registration first.
    cancels_on = models.DateField(null=True)

    # Once someone has been told the date, it never moves earlier.
    notified = models.BooleanField(default=False)
    reminded_on = ArrayField(models.DateField(), default=list)
    # Reminders up to this moment are sent, or had gone by before the deadline was set.
    reminded_through = models.DateTimeField()
    # When the sweep next has something to do.
    wake_at = models.DateTimeField()
    failure = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Deadline"]] = records_seen_by(_visible)
    audit_actions = ["reminded"]

    class Meta:
        indexes = [
            models.Index(fields=["wake_at"], condition=Q(state__in=["upcoming", "open"]), name="deadlines_to_wake"),
            models.Index(
                fields=["due_on", "id"], condition=Q(state__in=["upcoming", "open"]), name="deadlines_by_date"
            ),
            models.Index(
                fields=["wake_at"],
                condition=Q(state__in=["upcoming", "open"]) & NOT_A_PERSON,
                name="deadlines_to_wake_promptly",
            ),
            models.Index(fields=["id"], condition=~Q(failure=""), name="deadlines_failing"),
            models.Index(fields=["due_on", "id"], name="deadlines_of_any_state_by_date"),
            models.Index(fields=["owner_type", "owner_id"]),
            models.Index(fields=["firm", "due_on", "id"], name="deadlines_of_a_firm"),
            models.Index(
                fields=["firm", "rule", "due_on", "id"],
                include=["state", "opens_on", "cancels_on", "passes_at"],
                condition=Q(state__in=["upcoming", "open"]),
                name="deadlines_of_a_firm_by_rule",
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["subject_type", "subject_id", "rule", "counted_from"], name="one_deadline_per_trigger"
            )
        ]

    def __str__(self) -> str:
        return f"{self.title}: {self.about}"

    @transition(State.UPCOMING, State.OPEN, summary="Deadline set: {record.title}, {record.due_text}")
    def begin(self, on: date) -> None:
        self.wake_at = self.next_wake(State.OPEN)

    @transition(_all_but(State.MET), State.MET, summary="Deadline met: {record.title}")
    def meet(self, on: date) -> None:
        """Also after it has passed, when what was done in time is recorded late."""
        self.closed_on, self.failure = on, ""

    @transition(_all_but(State.PASSED), State.PASSED, summary="Deadline passed: {record.title}")
    def run_out(self, on: date) -> None:
        self.closed_on, self.failure = on, ""

    @transition(_all_but(State.CANCELLED), State.CANCELLED, summary="Deadline no longer applies: {record.title}")
    def cancel(self, on: date) -> None:
        self.closed_on, self.failure = on, ""

    @transition(
        [State.MET, State.PASSED, State.CANCELLED], State.OPEN, summary="Deadline applies again: {record.title}"
    )
    def reopen(self, on: date) -> None:
        self.closed_on, self.wake_at = None, self.next_wake(State.OPEN)

    @transition(list(State), None, summary="Deadline moved: {record.title}, now {record.due_text}")
    def move(self, count: DueDate) -> None:
        self.take(count)
        self.reminded_through = clock.now()
        self.wake_at = self.next_wake()

    @transition(RUNNING, None, summary="Deadline counted again: now {record.due_text}", rule="declared_days")
    def recount(self, count: DueDate) -> None:
        self.take(count)
        self.wake_at = clock.now()  # the sweep then brings the owner's record into line

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def path(self) -> str:
        return reverse("deadline", args=[self.pk])

    @property
    def subject(self) -> models.Model | None:
        """The record that it is on, if the reader may see that."""
        model = next(each for each in apps.get_models() if trail.type_of(each) == self.subject_type)
        return model._default_manager.filter(pk=self.subject_id).first()

    @property
    def title(self) -> str:
        return str(self.terms["title"])

    @property
    def citation(self) -> str:
        return str(self.terms["citation"])

    @property
    def count(self) -> DueDate:
        period = Period.model_validate(self.terms)
        return DueDate(period, self.counted_from, self.due_on, self.passes_at, self.explanation, due_at=self.due_at)

    @property
    def due_text(self) -> str:
        return wording.moment(clock.local(self.due_at)) if self.due_at else wording.day(self.due_on)

    @property
    def current_state(self) -> State:
        """The state by the clock, whether or not the sweep has come round."""
        if self.state not in RUNNING:
            return State(self.state)
        if self.cancels_on and self.cancels_on <= clock.today():
            return State.CANCELLED
        if self.opens_on > clock.today():
            return State.UPCOMING
        return State.PASSED if self.passes_at <= clock.now() else State.OPEN

    @property
    def days_left(self) -> int:
        return (self.due_on - clock.today()).days

    @property
    def reminders_ahead(self) -> list[datetime]:
        moments = (clock.start_of(self.due_on - timedelta(days=days)) for days in self.terms["reminders"])
        return sorted(moment for moment in moments if moment > self.reminded_through)

    def next_wake(self, state: str | None = None) -> datetime:
        if (state or self.state) == State.UPCOMING:
            return clock.start_of(self.opens_on)
        return min([*self.reminders_ahead, self.passes_at])

    def take(self, count: DueDate) -> None:
        self.terms = count.period.model_dump(mode="json", exclude={"changes"})
        self.counted_from, self.due_on, self.due_at = count.counted_from, count.due_on, count.due_at
        self.passes_at, self.explanation = count.passes_at, count.explanation

    @classmethod
    def in_state(cls, state: str) -> Q:
        """The filter that matches `current_state`."""
        called_off = Q(state__in=RUNNING, cancels_on__lte=clock.today())
        begun = Q(state__in=RUNNING, opens_on__lte=clock.today()) & ~Q(cancels_on__lte=clock.today())
        if state == State.CANCELLED:
            return Q(state=State.CANCELLED) | called_off
        if state == State.UPCOMING:
            return Q(state__in=RUNNING, opens_on__gt=clock.today())
        if state == State.OPEN:
            return begun & Q(passes_at__gt=clock.now())
        if state == State.PASSED:
            return Q(state=State.PASSED) | (begun & Q(passes_at__lte=clock.now()))
        return Q(state=state)

    @classmethod
    def ahead(cls) -> models.QuerySet["Deadline"]:
        return cls.objects.filter(cls.in_state(State.OPEN)).order_by("due_on", "pk")

    @classmethod
    def begun(cls) -> models.QuerySet["Deadline"]:
        return cls.objects.exclude(cls.in_state(State.UPCOMING))


class DeclaredDay(models.Model):
    """A closure or an opening declared by staff. The latest declaration for a day stands."""

    day = models.DateField()
    is_open = models.BooleanField()
    reason = models.CharField(max_length=200)
    declared_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    declared_at = models.DateTimeField("declared")
    audit_actions = ["declared"]

    class Meta:
        verbose_name = "closure or opening"
        verbose_name_plural = "closures and openings"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{'Open' if self.is_open else 'Closed'} on {wording.weekday(self.day)}"

    @property
    def parties(self) -> Parties:
        return Parties()
