from typing import Any, ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.signals import post_save
from django.dispatch import receiver
from knox.models import AuthToken

from portal.accounts.models import User
from portal.accounts.roles import Parties
from portal.accounts.scoping import account_records
from portal.db import bulk


class Scope(models.TextChoices):
    READ = "read", "Read the records"
    FILE = "file", "File forms, batches, exam results and completions"
    ACT = "act", "Do anything else that the role allows, such as sign, appeal and resign"
    MANAGE = "manage", "Manage users, tokens and webhooks"


class Token(models.Model):
    """What a knox token is called and may do. Knox keeps its digest and its expiry, and deleting that ends it."""

    key = models.OneToOneField(AuthToken, models.CASCADE, related_name="+")
    name = models.CharField(max_length=200)
    scopes = ArrayField(models.CharField(max_length=20, choices=Scope))
    # To the minute.
    last_used_at = models.DateTimeField("last used", null=True)

    objects: ClassVar[models.Manager["Token"]] = account_records("key__user__firm_id")
    audit_actions = ["issued", "revoked"]

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name

    @property
    def parties(self) -> Parties:
        return Parties(self.key.user.firm_id)


class Allowance(models.Model):
    """How many requests an account has made in its latest minute, with any of its tokens."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    began_at = models.DateTimeField()
    used = models.PositiveIntegerField()

    objects: ClassVar[models.Manager["Allowance"]] = account_records("user__firm_id")

    def __str__(self) -> str:
        return f"{self.used} requests since {self.began_at}"


@receiver(post_save, sender=AuthToken)
def list_new_token(instance: AuthToken, created: bool, raw: bool, **_: Any) -> None:
    """So that a firm sees, and can revoke, those that the operator issues too."""
    if created and not raw:
        bulk.insert([Token(key=instance, name="Issued by the operator", scopes=Scope.values)])
