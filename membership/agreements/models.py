from typing import ClassVar

from django.db import models

from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import Parties
from portal.accounts.scoping import firm_records
from portal.audit.triggers import append_only


class Agreement(models.Model):
    """One version of a text that the exchange supplies, for an item of the rulebook's checklist."""

    item = models.CharField(max_length=60)
    name = models.CharField(max_length=200)
    number = models.PositiveIntegerField("version")
    text = models.TextField()
    sha256 = models.CharField("SHA-256", max_length=64)
    published_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    published_at = models.DateTimeField("published")
    audit_actions = ["published"]

    class Meta:
        constraints = [models.UniqueConstraint(fields=["item", "number"], name="one_agreement_per_version")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.name}, version {self.number}"

    @property
    def parties(self) -> Parties:
        return Parties()

    @classmethod
    def current(cls) -> dict[str, "Agreement"]:
        return {each.item: each for each in cls.objects.order_by("item", "-number").distinct("item")}


class Signature(models.Model):
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="+")
    signer_name = models.CharField(max_length=200)
    signer_title = models.CharField(max_length=200)
    signed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    signed_at = models.DateTimeField()
    # Of the text as it was shown, so that the signature stands on its own.
    sha256 = models.CharField(max_length=64)

    objects: ClassVar[models.Manager["Signature"]] = firm_records()
    audit_actions = ["signed"]

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm", "agreement"], name="one_signature_per_version")]
        triggers = append_only()

    def __str__(self) -> str:
        when = wording.moment(clock.local(self.signed_at))
        return f"Version {self.agreement.number}, signed by {self.signer_name}, {self.signer_title}, on {when}"

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)
