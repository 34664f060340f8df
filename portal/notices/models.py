from datetime import timedelta
from typing import ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal import clock
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import Actor, Parties
from portal.accounts.scoping import account_records, personal_records, records_seen_by
from portal.encryption import EncryptedTextField


class Notice(models.Model):
    """What the exchange told a firm, a person or both. It stays in the portal, whatever becomes of the mail."""

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    # Set only when the notice is addressed to the person.
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    subject = models.TextField()
    body = models.TextField()
    path = models.CharField(max_length=200, blank=True)
    issued_at = models.DateTimeField()
    # A reminder or a receipt, which may wait for a digest. Every other notice is mailed at once.
    is_routine = models.BooleanField(default=False)
    # The firm's copy is waiting to be mailed, alone or in a digest.
    awaits_digest = models.BooleanField(default=False)
    # False for a person's own copy of what the firm is told in a summary. The firm's users do not see it.
    is_for_firm = models.BooleanField(default=True)

    objects: ClassVar[models.Manager["Notice"]] = personal_records(for_firm="is_for_firm")

    class Meta:
        indexes = [models.Index(fields=["firm"], condition=Q(awaits_digest=True), name="notices_to_digest")]

    def __str__(self) -> str:
        return self.subject

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)


def _own(actor: Actor) -> Q:
    return Q(user=actor.user_id)


class Inbox(models.Model):
    """How one account reads its notices."""

    user = models.OneToOneField(User, models.CASCADE, related_name="inbox")
    is_daily = models.BooleanField(default=False)
    digested_on = models.DateField(null=True)
    # Every notice up to this one is read. Of later ones, those listed are.
    read_through = models.BigIntegerField(default=0)
    read = ArrayField(models.BigIntegerField(), default=list)

    objects: ClassVar[models.Manager["Inbox"]] = records_seen_by(_own)

    def __str__(self) -> str:
        return f"Inbox of {self.user}"


class DigestLine(models.Model):
    """A routine notice that waits for one account's daily digest."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="+", db_index=False)

    objects: ClassVar[models.Manager["DigestLine"]] = records_seen_by(_own)

    def __str__(self) -> str:
        return str(self.notice)


class Outcome(models.TextChoices):
    """Why a message that was never sent is no longer tried."""

    FAILED = "failed"
    DISCARDED = "discarded"
    NO_SERVER = "no_server", "Not emailed: no mail server"


class Mail(models.Model):
    """One message in the outbox, written in the same transaction as the change that it reports."""

    # Empty where a legal notice had no address to go to.
    recipient = models.EmailField()
    # Both are encrypted: they hold sign-in links and personal data, and administrators see this table.
    subject = EncryptedTextField()
    body = EncryptedTextField()
    # JSON: the name, media type and base64 content of one attached file.
    attachment = EncryptedTextField(blank=True)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", db_index=False)
    queued_at = models.DateTimeField("queued")
    next_attempt_at = models.DateTimeField("next attempt")
    attempts = models.PositiveIntegerField(default=0)
    failure = models.TextField("last failure", blank=True)
    sent_at = models.DateTimeField("sent", null=True)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    # The last failure was of this address or mailbox, and says nothing about the mail server.
    is_recipients_fault = models.BooleanField(default=False)
    retried_at = models.DateTimeField(null=True)
    # The legal notice that it carries. A routine one has no link.
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+", db_index=False)
    # To one of the firm's accounts, and not to a person or counsel.
    is_to_firm = models.BooleanField(default=False)
    # `undelivered` has dealt with its not arriving.
    is_reported = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["Mail"]] = account_records()
    audit_actions = ["discarded", "retried", "tested"]

    class Meta:
        verbose_name = "outgoing message"
        indexes = [
            models.Index(fields=["outcome", "next_attempt_at", "id"], condition=Q(sent_at=None), name="unsent_mail"),
            models.Index(fields=["notice"], condition=Q(notice__isnull=False), name="mail_of_notices"),
            models.Index(
                fields=["notice"],
                condition=Q(notice__isnull=False, sent_at=None, is_reported=False),
                name="unreported_mail",
            ),
        ]

    def __str__(self) -> str:
        return f"Message to {self.addressee}"

    @classmethod
    def waiting(cls) -> models.QuerySet["Mail"]:
        return cls.objects.filter(sent_at=None, outcome="")

    @property
    def parties(self) -> Parties:
        return Parties()

    @property
    def addressee(self) -> str:
        return self.recipient or (str(self.firm) if self.is_to_firm else "the person concerned")

    @property
    def status(self) -> str:
        return "Sent" if self.sent_at else self.get_outcome_display() or "Waiting"

    @property
    def tone(self) -> str:
        return "good" if self.sent_at else "bad" if self.outcome in (Outcome.FAILED, Outcome.NO_SERVER) else ""

    @property
    def waited(self) -> timedelta:
        return clock.now() - (self.retried_at or self.queued_at)

    @property
    def may_be_retried(self) -> bool:
        return not self.sent_at and bool(self.recipient or (self.is_to_firm and self.outcome == Outcome.FAILED))
