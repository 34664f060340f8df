from datetime import date
from typing import ClassVar

from django.db import models

from portal import clock
from portal.accounts.roles import DECIDERS, FILERS
from portal.accounts.scoping import firm_records
from portal.optional.models import FirmRecord
from portal.workflow.models import StateField
from portal.workflow.transitions import transition


class Position(models.TextChoices):
    RESPONSIBLE = "responsible_person", "Responsible Person"
    OFFICER = "executive_officer", "Executive officer"
    DIRECTOR = "director"
    PARTNER = "general_partner", "General partner"
    SHAREHOLDER = "principal_shareholder", "Principal shareholder"


class State(models.TextChoices):
    ACTIVE = "active", "Current"
    FORMER = "former"


class Officer(FirmRecord):
    """One position on a firm's list. A change is a new entry, so the list can be read for any day."""

    state = StateField(choices=State, default=State.ACTIVE)
    name = models.CharField(max_length=200)
    position = models.CharField(max_length=30, choices=Position)
    description = models.CharField("title or holding", max_length=200, blank=True)
    # None for a company. The person's U4 may be filed later, so this is a number and not a link.
    individual_crd = models.PositiveIntegerField("CRD number", null=True)
    address = models.TextField("address for notices", blank=True)
    is_in_us = models.BooleanField("based in the United States")
    began_on = models.DateField("from")
    ended_on = models.DateField("until", null=True)

    objects: ClassVar[models.Manager["Officer"]] = firm_records()
    audit_actions = ["listed"]

    class Meta:
        verbose_name, verbose_name_plural = "officer or owner", "officers and owners"

    def __str__(self) -> str:
        return f"{self.name}, {self.get_position_display()}"

    @transition(
        State.ACTIVE, State.FORMER, summary="No longer listed: {record}", rule="officers", roles=FILERS | DECIDERS
    )
    def remove(self, on: date) -> None:
        self.ended_on = on

    @property
    def has_u4(self) -> bool:
        return bool(vars(self).get("u4_is_approved"))  # from `selectors.with_u4s`

    @property
    def form_u4(self) -> str:
        if not self.individual_crd or self.ended_on:
            return "Not needed"
        return "Approved" if self.has_u4 else "None approved"


class WaiverState(models.TextChoices):
    REQUESTED = "requested", "Awaiting a decision"
    GRANTED = "granted"
    REFUSED = "refused"
    REVOKED = "revoked"


class PrincipalWaiver(FirmRecord):
    """Leave for a firm to have fewer Principals than the rulebook asks for."""

    state = StateField(choices=WaiverState, default=WaiverState.REQUESTED)
    cause = models.TextField("why one is enough")
    requested_on = models.DateField("requested")
    reasons = models.TextField("reasons for the decision", blank=True)
    decided_on = models.DateField("decided", null=True)

    objects: ClassVar[models.Manager["PrincipalWaiver"]] = firm_records()
    audit_actions = ["requested"]

    class Meta:
        verbose_name, verbose_name_plural = "waiver of a Principal", "waivers of a Principal"

    def __str__(self) -> str:
        return f"Waiver of a Principal for {self.firm}"

    @transition(
        WaiverState.REQUESTED, WaiverState.GRANTED, summary="Granted: {record}", rule="least_principals", roles=DECIDERS
    )
    def grant(self, reasons: str) -> None:
        self.reasons, self.decided_on = reasons, clock.today()

    @transition(
        WaiverState.REQUESTED, WaiverState.REFUSED, summary="Refused: {record}", rule="least_principals", roles=DECIDERS
    )
    def refuse(self, reasons: str) -> None:
        self.reasons, self.decided_on = reasons, clock.today()

    @transition(
        WaiverState.GRANTED, WaiverState.REVOKED, summary="Revoked: {record}", rule="least_principals", roles=DECIDERS
    )
    def revoke(self, reasons: str) -> None:
        self.reasons, self.decided_on = reasons, clock.today()
