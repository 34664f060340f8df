import json
from datetime import date
from typing import Any, ClassVar

from django.db import models

from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import FILERS, Parties
from portal.accounts.scoping import firm_records
from portal.documents.models import Document
from portal.encryption import EncryptedTextField
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import transition
from registration.filings.models import Filing
from registration.people.models import Association


class Kind(models.TextChoices):
    SHORT = "short", "Short Form U4"
    FULL = "full", "Full Form U4"
    AMENDMENT = "amendment", "U4 amendment"
    ELEVATION = "elevation", "Elevation to Principal"
    TERMINATION = "termination", "Form U5"
    U5_AMENDMENT = "u5_amendment", "U5 amendment"


INITIAL = {Kind.SHORT, Kind.FULL}
# The kinds that the person can be asked to review.
REVIEWABLE = {*INITIAL, Kind.AMENDMENT}


class State(models.TextChoices):
    EDITING = "editing", "Draft"
    INVITED = "invited", "With the person to fill in"
    SENT = "sent", "With the person"
    SIGNED = "signed", "Ready to file"
    FILED = "filed"
    DISCARDED = "discarded"


OPEN = [State.EDITING, State.INVITED, State.SENT, State.SIGNED]


class Draft(Workflow):
    """A filing being prepared on the web. It is the firm's own affair until it is filed."""

    state = StateField(choices=State, default=State.EDITING)
    kind = models.CharField(max_length=20, choices=Kind)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    association = models.ForeignKey(Association, models.PROTECT, null=True, related_name="+")
    about = models.TextField(blank=True)
    started_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    started_on = models.DateField(default=clock.today)
    # JSON, encrypted because it can hold an SSN. Its parts are the `answers` by step, what was `suggested` for
    # them, the `baseline` of an amendment, the person's `invitation`, `consent` or `objection`, and
    # what the signed `copy` was of.
    content = EncryptedTextField(blank=True)
    signed_copy = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    filing = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+")
    # Where to go once it is filed, when it was started as a step of something else.
    return_to = models.CharField(max_length=200, blank=True)

    objects: ClassVar[models.Manager["Draft"]] = firm_records()

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.about or 'a new person'}"

    @transition(
        [State.EDITING, State.INVITED],
        State.INVITED,
        summary="{record.about} was invited to fill in their part of the draft",
        roles=FILERS,
    )
    def invite(self, invitation: dict[str, str]) -> None:
        self.keep(invitation=invitation)

    @transition(State.INVITED, State.EDITING, summary="{record.about} filled in their part of the draft")
    def hand_in(self) -> None:
        self.keep(invitation={"returned_on": clock.today().isoformat()})

    @transition(State.INVITED, State.EDITING, summary="The link by which {record.about} fills in the draft was closed")
    def cancel_invitation(self) -> None:
        self.keep(invitation={})

    @transition(
        [State.EDITING, State.INVITED, State.SENT],
        State.SENT,
        summary="Draft sent to {record.about} to review",
        rule="signature",
        roles=FILERS,
    )
    def send(self) -> None:
        self.keep(objection={})

    @transition(
        State.SENT,
        State.SIGNED,
        summary="{record.about} reviewed the draft and gave their undertakings",
        rule="signature",
    )
    def sign(self, consent: dict[str, str]) -> None:
        self.keep(consent=consent)

    @transition(State.SENT, State.EDITING, summary="{record.about} asked for a change to the draft", rule="signature")
    def object(self, message: str) -> None:
        self.keep(objection={"message": message})

    @transition(
        [State.SENT, State.SIGNED], State.EDITING, summary="Draft changed, so {record.about} must review it again"
    )
    def reopen(self) -> None:
        self.keep(consent={})

    @transition(OPEN, State.FILED, summary="Draft filed: {record}", roles=FILERS)
    def file(self, filing: Filing) -> None:
        self.filing, self.content = filing, ""

    @transition(OPEN, State.DISCARDED, summary="Draft discarded: {record}", roles=FILERS)
    def discard(self) -> None:
        self.content = ""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def invitation_days(self) -> dict[str, date]:
        return {name: date.fromisoformat(day) for name, day in self.part("invitation").items() if name.endswith("_on")}

    @property
    def can_invite(self) -> bool:
        return self.kind in REVIEWABLE and self.state in (State.EDITING, State.INVITED)

    def part(self, name: str) -> dict[str, Any]:
        return dict(json.loads(self.content or "{}").get(name, {}))

    def keep(self, **parts: dict[str, Any]) -> None:
        self.content = json.dumps(json.loads(self.content or "{}") | parts)
