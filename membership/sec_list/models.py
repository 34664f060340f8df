from django.db import models

from portal import clock, wording
from portal.accounts.roles import Parties


class Edition(models.Model):
    """One loading of the SEC's list of active broker-dealers. Only the latest keeps its firms."""

    # The list itself holds no date, so this is empty unless it was given or is in the file's name.
    as_of = models.DateField("dated", null=True)
    size = models.PositiveIntegerField("firms")
    sha256 = models.CharField("SHA-256", max_length=64)
    loaded_by = models.CharField(max_length=254)
    loaded_at = models.DateTimeField("loaded")
    audit_actions = ["loaded"]

    class Meta:
        verbose_name, verbose_name_plural = "SEC list", "SEC lists"

    def __str__(self) -> str:
        if self.as_of:
            return f"The SEC's list of {wording.day(self.as_of)}"
        return f"The SEC's list as loaded on {wording.day(clock.local(self.loaded_at).date())}"

    @property
    def parties(self) -> Parties:
        return Parties()

    @classmethod
    def latest(cls) -> "Edition | None":
        return cls.objects.order_by("pk").last()


class BrokerDealer(models.Model):
    cik = models.PositiveBigIntegerField("CIK", db_index=True)
    name = models.CharField(max_length=200)
    sec_number = models.CharField(max_length=20, db_index=True)
    address = models.TextField()

    def __str__(self) -> str:
        return self.name
