from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q

from membership.dues.models import Invoice
from portal import clock
from portal.accounts.models import Person
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, INDIVIDUALS, Parties
from portal.accounts.scoping import firm_records, personal_records
from portal.optional.models import FirmRecord
from portal.workflow.models import StateField
from portal.workflow.transitions import transition
from registration.filings.models import Filing
from registration.people.models import Association

RULE, FIRM_PERIOD, PERSON_PERIOD = "renewal", "annual_renewal", "u4_confirmation"


class State(models.TextChoices):
    OPEN = "open", "In progress"
    OVERDUE = "overdue"
    CERTIFIED = "certified"
    CLOSED = "closed"


IN_PROGRESS = [State.OPEN, State.OVERDUE]


class Section(models.TextChoices):
    """What the firm itself confirms."""

    CONTACTS = "contacts"
    USERS = "users", "Portal users"
    ROSTER = "roster", "Registered people"


class Renewal(FirmRecord):
    """One member's annual renewal."""

    state = StateField(choices=State, default=State.OPEN)
    year = models.PositiveSmallIntegerField()
    opened_on = models.DateField("opened")
    due_on = models.DateField("due")
    # By section, the rows as the firm confirmed them.
    confirmed = models.JSONField(default=dict)
    contacts_confirmed_on = models.DateField("contacts confirmed", null=True)
    users_confirmed_on = models.DateField("portal users confirmed", null=True)
    roster_confirmed_on = models.DateField("registered people confirmed", null=True)
    certified_on = models.DateField("certified", null=True)
    signer_name = models.CharField("certified by", max_length=200, blank=True)
    signer_title = models.CharField(max_length=200, blank=True)
    people_renewed = models.PositiveIntegerField(null=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    closed_on = models.DateField("closed", null=True)
    reason = models.TextField("why it was closed", blank=True)

    objects: ClassVar[models.Manager["Renewal"]] = firm_records()
    audit_actions = ["opened"]

    class Meta:
        verbose_name = "annual renewal"
        constraints = [
            models.UniqueConstraint(fields=["firm", "year"], condition=~Q(state="closed"), name="one_renewal_a_year")
        ]

    def __str__(self) -> str:
        return f"{self.year} annual renewal"

    @transition(IN_PROGRESS, None, summary="Contacts confirmed: {record}", rule=RULE, roles=FILERS)
    def confirm_contacts(self, rows: list[Any]) -> None:
        self.confirmed, self.contacts_confirmed_on = self.confirmed | {"contacts": rows}, clock.today()

    @transition(IN_PROGRESS, None, summary="Portal users confirmed: {record}", rule=RULE, roles=FIRM_ADMINS)
    def confirm_users(self, rows: list[Any]) -> None:
        self.confirmed, self.users_confirmed_on = self.confirmed | {"users": rows}, clock.today()

    @transition(IN_PROGRESS, None, summary="Registered people confirmed: {record}", rule=RULE, roles=FILERS)
    def confirm_roster(self, rows: list[Any]) -> None:
        self.confirmed, self.roster_confirmed_on = self.confirmed | {"roster": rows}, clock.today()

    @transition(IN_PROGRESS, State.CERTIFIED, summary="Certified: {record}", rule=RULE, roles=FIRM_ADMINS)
    def certify(self, signer_name: str, signer_title: str, invoice: Invoice | None) -> None:
        self.signer_name, self.signer_title, self.invoice = signer_name, signer_title, invoice
        self.certified_on, self.people_renewed = clock.today(), len(self.confirmed["roster"])

    @transition(State.OPEN, State.OVERDUE, summary="Overdue: {record}", rule=RULE)
    def miss(self) -> None:
        """It is a deficiency, and stops nobody from trading."""

    @transition(IN_PROGRESS, State.OPEN, summary="Deadline extended: {record}", rule=RULE, roles=DECIDERS)
    def extend(self, until: date) -> None:
        self.due_on = until

    # It cites no rule, since the rulebook may have lost the entry.
    @transition(IN_PROGRESS, State.CLOSED, summary="Closed without certification: {record}")
    def close(self, on: date, reason: str) -> None:
        self.closed_on, self.reason = on, reason

    @property
    def is_in_progress(self) -> bool:
        return self.state in IN_PROGRESS

    # Lists work these two out in their own query, under the same names.
    @cached_property
    def people_asked(self) -> int:
        """Those who were asked to confirm their U4, and have not left since."""
        return self.confirmations.exclude(state=ConfirmationState.CLOSED).count()

    @cached_property
    def people_outstanding(self) -> int:
        """Those who have not answered, or whose reported change the firm has not resolved."""
        return self.confirmations.filter(state__in=OUTSTANDING).count()


class ConfirmationState(models.TextChoices):
    REQUESTED = "requested", "Not answered"
    CONFIRMED = "confirmed"
    REPORTED = "reported", "Change reported"
    RESOLVED = "resolved", "Change resolved"
    UNREACHABLE = "unreachable", "Could not be reached"
    CLOSED = "closed", "No longer needed"


OUTSTANDING = [ConfirmationState.REQUESTED, ConfirmationState.REPORTED]
_UNANSWERED = [ConfirmationState.REQUESTED, ConfirmationState.UNREACHABLE]


class U4Confirmation(FirmRecord):
    """One person's answer, in one renewal, to whether their Form U4 at that firm is still accurate."""

    state = StateField(choices=ConfirmationState, default=ConfirmationState.REQUESTED)
    renewal = models.ForeignKey(Renewal, models.PROTECT, related_name="confirmations")
    association = models.ForeignKey(Association, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    answered_on = models.DateField("answered", null=True)
    change = models.TextField("reported change", blank=True)
    reported_at = models.DateTimeField(null=True)
    amendment = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+")
    note = models.TextField("the firm's note", blank=True)

    objects: ClassVar[models.Manager["U4Confirmation"]] = personal_records()
    audit_actions = ["requested"]

    class Meta:
        verbose_name = "U4 confirmation"
        constraints = [models.UniqueConstraint(fields=["renewal", "association"], name="one_confirmation_a_renewal")]

    def __str__(self) -> str:
        return f"{self.year} U4 confirmation of {self.association}"

    @transition(_UNANSWERED, ConfirmationState.CONFIRMED, summary="Confirmed: {record}", rule=RULE, roles=INDIVIDUALS)
    def confirm(self) -> None:
        self.answered_on, self.note = clock.today(), ""

    @transition(
        _UNANSWERED, ConfirmationState.CONFIRMED, summary="Recorded by the firm: {record}", rule=RULE, roles=FILERS
    )
    def record(self, on: date, evidence: str) -> None:
        """The person confirmed to the firm, outside the portal."""
        self.answered_on, self.note = on, evidence

    @transition(
        [*_UNANSWERED, ConfirmationState.CONFIRMED, ConfirmationState.REPORTED, ConfirmationState.RESOLVED],
        ConfirmationState.REPORTED,
        summary="Change reported: {record}",
        rule=RULE,
        roles=INDIVIDUALS,
    )
    def report_change(self, change: str) -> None:
        self.change = "\n\n".join(filter(None, [self.change, change]))
        self.answered_on, self.reported_at = self.answered_on or clock.today(), clock.now()
        self.amendment, self.note = None, ""

    @transition(
        ConfirmationState.REPORTED,
        ConfirmationState.RESOLVED,
        summary="Change resolved: {record}",
        rule=RULE,
        roles=FILERS,
    )
    def resolve(self, amendment: Filing | None, explanation: str) -> None:
        self.amendment, self.note = amendment, explanation

    @transition(
        ConfirmationState.REQUESTED,
        ConfirmationState.UNREACHABLE,
        summary="Could not be reached: {record}",
        rule=RULE,
        roles=FILERS,
    )
    def mark_unreachable(self, efforts: str) -> None:
        self.note = efforts

    @transition(OUTSTANDING, ConfirmationState.CLOSED, summary="No longer needed: {record}")
    def close(self) -> None:
        """The person has left, or the renewal was closed."""

    @transition(ConfirmationState.CLOSED, ConfirmationState.REQUESTED, summary="Needed again: {record}", rule=RULE)
    def reopen(self) -> None:
        """The person is registered at the firm again."""

    @transition(ConfirmationState.CLOSED, ConfirmationState.REPORTED, summary="Needed again: {record}", rule=RULE)
    def reopen_change(self) -> None:
        """The same, for someone who had reported a change."""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)

    @property
    def year(self) -> int:
        return self.renewal.year

    @property
    def whose(self) -> str:
        return self.association.label

    @property
    def next_step(self) -> str:
        steps = {
            ConfirmationState.REQUESTED: "Read the Form U4, then confirm it or report a change.",
            ConfirmationState.REPORTED: "Amend the U4 if it needs it, then resolve the change.",
        }
        return steps.get(ConfirmationState(self.state), "")
