import base64
from typing import ClassVar

from django.db import models

from portal.accounts.models import User
from portal.accounts.roles import Parties
from portal.audit.triggers import append_only


class Profile(models.Model):
    """One version of the exchange's name, logo, address and remittance instructions. The latest stands."""

    name = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    remittance = models.TextField("remittance instructions", blank=True)
    # A small PNG that Seatbook has written itself, or empty.
    logo = models.BinaryField(blank=True, default=b"")
    saved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    saved_at = models.DateTimeField(null=True)

    TEXTS: ClassVar = {"name": "Name", "address": "Address", "remittance": "Remittance instructions"}
    audit_actions = ["changed"]

    class Meta:
        verbose_name = "exchange profile"
        triggers = append_only()

    def __str__(self) -> str:
        return self.name

    @property
    def parties(self) -> Parties:
        return Parties()

    @property
    def address_line(self) -> str:
        return ", ".join(filter(None, map(str.strip, self.address.splitlines())))

    @property
    def logo_uri(self) -> str:
        """Pages carry the logo inside them. No response may be cached, so a link would cost a request each time."""
        return f"data:image/png;base64,{base64.b64encode(self.logo).decode()}" if self.logo else ""

    @property
    def how_to_pay(self) -> str:
        return f"How to pay:\n{self.remittance}" if self.remittance else ""

    def changes_from(self, old: "Profile") -> list[str]:
        lines = [
            f"{label}: was {getattr(old, name) or 'not given'}, now {getattr(self, name) or 'not given'}."
            for name, label in self.TEXTS.items()
            if getattr(old, name) != getattr(self, name)
        ]
        if bytes(old.logo) != bytes(self.logo):
            lines.append(f"Logo: {'removed' if not self.logo else 'replaced' if old.logo else 'added'}.")
        return lines
