from datetime import timedelta
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from portal import clock
from portal.accounts.roles import FIRM_USERS, NO_ROLE, STAFF, Actor, Parties, Role
from portal.accounts.scoping import account_records, exchange_records, firm_records

INVITATION_LASTS = timedelta(days=14)
# Someone with no CRD number yet is known by this plus their key, far above any that CRD has issued.
PROVISIONAL_NUMBERS_FROM = 990_000_000


class Firm(models.Model):
    crd = models.PositiveIntegerField("CRD number")
    name = models.CharField(max_length=200)
    sec_number = models.CharField("SEC number", max_length=20, blank=True)
    # Set when staff find that the number was claimed falsely. The record stays, and the number is free again.
    released_on = models.DateField(null=True, blank=True)

    objects: ClassVar[models.Manager["Firm"]] = firm_records("pk")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["crd"], condition=Q(released_on=None), name="one_firm_per_crd")]

    def __str__(self) -> str:
        return self.name

    @property
    def parties(self) -> Parties:
        return Parties(self.pk)

    @classmethod
    def on_record(cls) -> models.QuerySet["Firm"]:
        return cls.objects.filter(released_on=None)


class Person(models.Model):
    """One human being, across firms. Their name is whatever each firm has filed, and is kept there.

    Locking this row guards everything on record about them.
    """

    crd = models.PositiveIntegerField("CRD number", unique=True)
    date_of_birth = models.DateField(null=True)
    # Audit events, letters and documents cannot be changed, so a duplicate stays for them to refer to.
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)
    duplicate_ids = ArrayField(models.BigIntegerField(), null=True)

    objects: ClassVar[models.Manager["Person"]] = exchange_records()
    audit_actions = ["birth_date_corrected", "birth_date_mismatch", "crd_recorded", "merged"]

    def __str__(self) -> str:
        return f"{'provisional no.' if self.is_provisional else 'CRD'} {self.crd}"

    @property
    def current_crd(self) -> int:
        return self.merged_into.crd if self.merged_into else self.crd

    @property
    def all_ids(self) -> list[int]:
        """Its key, and those of the duplicates that were merged into it."""
        return [self.pk, *(self.duplicate_ids or ())]

    @property
    def is_provisional(self) -> bool:
        return self.crd > PROVISIONAL_NUMBERS_FROM

    @property
    def parties(self) -> Parties:
        return Parties(person_id=self.pk)


class User(AbstractBaseUser):
    email = models.EmailField("email", unique=True)
    name = models.CharField(max_length=200, blank=True)
    role = models.CharField(max_length=20, choices=Role, blank=True, default=NO_ROLE)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="users")
    person = models.ForeignKey(Person, models.PROTECT, null=True, blank=True, related_name="accounts")
    # A firm chooses where its invitation goes, so one opens that firm's records about the person and
    # no other's. Null, once the exchange has confirmed who this is, opens them all.
    vouching_firms = ArrayField(models.BigIntegerField(), null=True, blank=True, default=list)
    is_active = models.BooleanField(default=True)

    objects = BaseUserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"
    audit_actions = [
        "calendar_linked",
        "calendar_unlinked",
        "email_changed",
        "exported",
        "factor_added",
        "factor_removed",
        "factor_reset",
        "granted",
        "identity_confirmed",
        "linked",
        "password_changed",
        "removed",
        "role_changed",
        "sign_in_failed",
        "signed_in",
        "token_issued",
    ]

    class Meta:
        verbose_name = "account"
        constraints = [
            models.CheckConstraint(condition=Q(email=Lower("email")), name="email_is_lower_case"),
            models.CheckConstraint(
                condition=Q(role__in=sorted(map(str, FIRM_USERS)), firm__isnull=False)
                | (~Q(role__in=sorted(map(str, FIRM_USERS))) & Q(firm=None)),
                name="firm_roles_and_no_others_have_a_firm",
            ),
            models.CheckConstraint(condition=~Q(role="individual", person=None), name="individuals_are_someone"),
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def actor(self) -> Actor:
        vouching = None if self.vouching_firms is None else tuple(self.vouching_firms)
        duplicates = tuple(self.person.duplicate_ids or ()) if self.person else ()
        return Actor(str(self), self.role, self.pk, self.firm_id, self.person_id, vouching, self.email, duplicates)

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def is_staff(self) -> bool:
        return self.role in STAFF


class Invitation(models.Model):
    email = models.EmailField("email")
    role = models.CharField(max_length=20, choices=Role)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="+")
    # The link itself is only ever in the message.
    key_digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    expires_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[models.Manager["Invitation"]] = account_records()
    audit_actions = ["cancelled", "sent"]

    def __str__(self) -> str:
        return f"Invitation to {self.email}"

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @classmethod
    def outstanding(cls) -> models.QuerySet["Invitation"]:
        return cls.objects.filter(closed_at=None, expires_at__gt=clock.now())
