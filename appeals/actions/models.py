from datetime import date, timedelta
from typing import ClassVar

from django.db import models
from django.db.models import Q
from django.urls import reverse

from appeals.actions.kinds import Kind
from appeals.extension_points import action_kinds
from portal import clock, key_facts
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import BOARD, EVERYONE, FIRM_USERS, INDIVIDUALS, OVERSEERS, PANELS, Actor, Parties, Roles
from portal.accounts.scoping import records_seen_by
from portal.key_facts import KeyFact
from portal.workflow import date_ranges
from portal.workflow.models import Span, StateField, Workflow
from portal.workflow.transitions import transition


class State(models.TextChoices):
    IN_FORCE = "in_force", "In force"
    STAYED = "stayed"
    FINAL = "final"
    REVERSED = "reversed"
    MODIFIED = "modified"
    LIFTED = "lifted"


STANDING = [State.IN_FORCE, State.STAYED, State.FINAL]


class Service(models.TextChoices):
    ELECTRONIC = "electronic", "By email and in the portal"
    IN_PERSON = "in_person", "In person"
    PLACE_OF_BUSINESS = "place_of_business", "Left at the place of business"
    REGISTERED_MAIL = "registered_mail", "By registered or certified mail"


def aggrieved(actor: Actor) -> Q | None:
    """The actions taken against this actor or their firm."""
    if actor.role in FIRM_USERS:
        return Q(firm=actor.firm_id)
    if actor.role in INDIVIDUALS:
        vouched = (
            Q()
            if actor.vouching_firms is None
            else Q(firm__in=actor.vouching_firms) | Q(contact_firm__in=actor.vouching_firms)
        )
        return Q(person=actor.person_id) & vouched
    return None


def _visible(actor: Actor) -> Q | None:
    if actor.role in OVERSEERS:
        return Q()
    if actor.role in PANELS:
        own_motion = [key for key, kind in action_kinds.items() if kind.is_open_to_board and actor.role in BOARD]
        return Q(is_appealed=True) | Q(kind__in=own_motion)
    return aggrieved(actor)


class AdverseAction(Workflow):
    """A decision against a firm or a person, which they may appeal. `recomputing` works out its state and dates."""

    state = StateField(choices=State, default=State.IN_FORCE)
    kind = models.CharField(max_length=40)
    title = models.TextField("action")
    grounds = models.TextField()
    # Conditions that the roster shows: those of a restriction, or those that a modification put in its place.
    terms = models.TextField(blank=True)
    citation = models.CharField("rule", max_length=200)
    # The record that was decided.
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    # Of the person, or of someone aggrieved who is neither a member nor registered.
    contact_email = models.EmailField(blank=True)
    # The firm that gave that address. A sign-in that it invited opens the action, though the firm may not.
    contact_firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", db_index=False)
    taken_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    taken_on = models.DateField("taken")
    served_on = models.DateField("notice served")
    service = models.CharField(max_length=20, choices=Service, default=Service.ELECTRONIC)
    extended_until = models.DateField(null=True)
    lifted_on = models.DateField(null=True)
    is_appealed = models.BooleanField(default=False)

    # The next three lie ahead while they are only what will happen if nobody acts.
    appeal_by = models.DateField("last day to appeal")
    final_on = models.DateField(null=True)
    # The first day on which it is no longer effective.
    ends_on = models.DateField(null=True)
    # When `terms` came from a modification, the day that they began.
    modified_on = models.DateField(null=True)
    original_terms = models.TextField(blank=True)
    # The day from which a decision undoes it. That lies ahead until the decision is final.
    undone_from = models.DateField(null=True)
    undone_on = models.DateField(null=True)
    result = models.TextField(blank=True)
    # One action against a person is served on each firm as a record of its own, so that their appeals stay apart.
    copy_of = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    objects: ClassVar[models.Manager["AdverseAction"]] = records_seen_by(_visible)
    audit_actions = ["extended", "served", "stay_recorded", "time_requested", "undone"]

    class Meta:
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return self.title

    @transition([State.STAYED, State.FINAL], State.IN_FORCE, summary="In force, and not final", rule="appeal_filing")
    def resume(self) -> None:
        """A stay has ended, or there is time to appeal after all."""

    @transition([State.IN_FORCE, State.FINAL], State.STAYED, summary="Stayed by the SEC", rule="stay")
    def stay(self) -> None:
        """It is not effective while the stay lasts."""

    @transition([State.IN_FORCE, State.STAYED], State.FINAL, summary="Final, and it stands", rule="appeal_filing")
    def finalize(self) -> None:
        """Nobody appealed in time, or it was affirmed."""

    @transition([*STANDING, State.LIFTED, State.MODIFIED], State.REVERSED, summary="Reversed", rule="board_decision")
    def reverse(self) -> None:
        """By a decision that is now final."""

    @transition(STANDING, State.MODIFIED, summary="Modified", rule="modification")
    def modify(self) -> None:
        """By a decision that is now final."""

    @transition([*STANDING, State.MODIFIED], State.LIFTED, summary="Lifted", rule="lifting")
    def lift(self) -> None:
        """By the exchange, without further proceedings."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    def require_party(self, by: Actor, roles: Roles) -> None:
        is_contact = by.role in INDIVIDUALS and by.is_party_to(Parties(self.contact_firm_id, self.person_id))
        by.require(roles, None if is_contact else self.parties)

    @property
    def path(self) -> str:
        return reverse("adverse-action", args=[self.pk])

    @property
    def nature(self) -> Kind:
        return action_kinds[self.kind]

    @property
    def has_ended(self) -> bool:
        return self.ends_on is not None and self.ends_on <= clock.today()

    @property
    def to_be_undone_on(self) -> date | None:
        """The day from which a decision that has not been carried out yet undoes it."""
        return self.undone_from if not self.undone_on and self.nature.is_in(clock.book()) else None

    @property
    def can_be_lifted(self) -> bool:
        is_conditional = self.state == State.MODIFIED and bool(self.terms) and self.has_ended
        return is_conditional or (self.nature.is_summary and not self.has_ended)

    def copies(self) -> list["AdverseAction"]:
        """The same action as it was served on other firms. Lifting, staying or undoing one does so to all."""
        if not self.nature.title_at_each_firm:
            return []
        first = self.copy_of_id or self.pk
        return list(
            AdverseAction._base_manager.filter(Q(pk=first) | Q(copy_of=first)).exclude(pk=self.pk).order_by("pk")
        )

    def effective_periods(self) -> list[date_ranges.DateRange]:
        """The days on which it has effect."""
        stayed = [(stay.starts_on, stay.ends_on or date.max) for stay in self.stays.all()]
        return date_ranges.without([(self.taken_on, self.ends_on or date.max)], stayed)

    def is_effective_on(self, day: date) -> bool:
        return date_ranges.covers(self.effective_periods(), day)

    def terms_on(self, day: date) -> str:
        """The conditions that held on a day. A modification's outlast the action that they replace."""
        if self.modified_on and self.modified_on <= day:
            is_over = self.lifted_on is not None and self.lifted_on <= day
            if self.terms != self.original_terms:
                return "" if is_over or any(stay.covers(day) for stay in self.stays.all()) else self.terms
        return self.original_terms if self.is_effective_on(day) else ""

    @property
    def key_fact(self) -> KeyFact | None:
        if self.has_ended:
            return key_facts.on_day("No longer in force since", self.ends_on)
        if self.state in (State.IN_FORCE, State.STAYED) and not self.is_appealed and self.appeal_by >= clock.today():
            return key_facts.due(self.appeal_by, clock.today(), "Last day to appeal:")._replace(tone="bad")
        return key_facts.on_day("Final since", self.final_on if self.state == State.FINAL else None)


class Stay(Span):
    """An order of the SEC that holds an action off."""

    action = models.ForeignKey(AdverseAction, models.PROTECT, related_name="stays")
    order = models.CharField(max_length=200)

    # Whoever holds the action may see its stays, and they are reached only through it.
    objects: ClassVar[models.Manager["Stay"]] = records_seen_by(lambda actor: Q() if actor.role in EVERYONE else None)

    def __str__(self) -> str:
        return self.order

    @property
    def parties(self) -> Parties:
        return self.action.parties

    @property
    def last_day(self) -> date | None:
        return self.ends_on - timedelta(days=1) if self.ends_on else None
