from datetime import datetime
from typing import Any, ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal.accounts.models import Firm, User
from portal.accounts.roles import ADMINISTRATORS, FIRM_ADMINS, GATEWAYS, OPERATOR, TIMER, Parties
from portal.accounts.scoping import account_records, firm_records
from portal.encryption import EncryptedTextField
from portal.workflow.models import StateField, Workflow
from portal.workflow.transitions import Condition, transition

# A firm's administrators look after its webhooks, and the exchange's after those of gateways.
MANAGERS = FIRM_ADMINS | ADMINISTRATORS | {OPERATOR.role}


class State(models.TextChoices):
    ACTIVE = "active"
    PAUSED = "paused"
    REMOVED = "removed"


OWNED = Condition(
    lambda webhook: webhook.firm_id or webhook.has_owner,
    "{record.owner.email} is no longer a trading gateway.",
    "no_gateway",
)


class Webhook(Workflow):
    """An address to which a firm's feed, or a trading gateway's, is pushed, in order."""

    state = StateField(choices=State, default=State.ACTIVE)
    # None for a gateway's.
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    # It pauses when they stop being the firm's administrator, or a gateway, since the address may be their own.
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    # Encrypted, because many receivers keep a key in their address.
    url = EncryptedTextField()
    secret = EncryptedTextField(blank=True)
    # After a rotation, messages are signed with both for a while.
    old_secret = EncryptedTextField(blank=True)
    old_secret_until = models.DateTimeField(null=True)
    # Empty for every change.
    types = ArrayField(models.CharField(max_length=121), default=list)
    # The place in the feed up to which messages have been made.
    position = models.BigIntegerField()
    pause_reason = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Webhook"]] = account_records()
    audit_actions = ["added"]

    def __str__(self) -> str:
        return f"Webhook {self.pk}"

    @transition(State.ACTIVE, State.PAUSED, summary="{record} paused", roles=MANAGERS | {TIMER.role})
    def pause(self, reason: str) -> None:
        self.pause_reason = reason

    @transition(State.PAUSED, State.ACTIVE, summary="{record} resumed", roles=MANAGERS, conditions=[OWNED])
    def resume(self, owner_id: int) -> None:
        self.owner_id, self.pause_reason = owner_id, ""

    @transition([State.ACTIVE, State.PAUSED], None, summary="{record} has a new secret", roles=MANAGERS)
    def rotate(self, secret: str, overlap_until: datetime) -> None:
        self.old_secret, self.secret, self.old_secret_until = self.secret, secret, overlap_until

    @transition([State.ACTIVE, State.PAUSED], State.REMOVED, summary="{record} removed", roles=MANAGERS)
    def remove(self) -> None:
        self.secret = self.old_secret = ""

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def has_owner(self) -> bool:
        roles = FIRM_ADMINS if self.firm_id else GATEWAYS
        return self.owner.is_active and self.owner.firm_id == self.firm_id and self.owner.role in roles


class DeliveryState(models.TextChoices):
    PENDING = "pending"
    DELIVERED = "delivered"
    # A test message that failed, or any that was waiting when its webhook was removed.
    DROPPED = "dropped"


class Delivery(models.Model):
    """One message, and the log of each attempt to send it."""

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    state = models.CharField(max_length=20, choices=DeliveryState, default=DeliveryState.PENDING)
    message_id = models.CharField(max_length=40)
    body = EncryptedTextField()
    # How many changes it carries. A test carries none.
    size = models.PositiveIntegerField()
    queued_at = models.DateTimeField()
    next_attempt_at = models.DateTimeField(null=True)
    # Since it was queued, or the webhook resumed.
    failures = models.PositiveIntegerField(default=0)
    # Each has `at`, `status`, `error` and `milliseconds`.
    attempts = models.JSONField(default=list)

    objects: ClassVar[models.Manager["Delivery"]] = firm_records("webhook__firm_id")

    class Meta:
        verbose_name_plural = "deliveries"
        indexes = [models.Index(fields=["webhook", "id"], condition=Q(state="pending"), name="pending_deliveries")]

    def __str__(self) -> str:
        return self.message_id

    @property
    def log(self) -> list[dict[str, Any]]:
        return [each | {"at": datetime.fromisoformat(each["at"])} for each in self.attempts]
