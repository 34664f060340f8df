from datetime import date, timedelta
from typing import ClassVar

from django.db import models
from django.db.models import Q

from membership.authority.timeline import May
from membership.standing.models import Standing
from portal import wording
from portal.accounts.models import Firm, Person
from portal.accounts.roles import Parties
from portal.accounts.scoping import firm_records, personal_records
from registration.people.models import Association


class Days(models.Model):
    starts_on = models.DateField("from")
    # The first day after it.
    ends_on = models.DateField(null=True)

    class Meta:
        abstract = True

    def covers(self, day: date) -> bool:
        return self.starts_on <= day < (self.ends_on or date.max)


class Allowed(models.Model):
    may_trade = models.BooleanField(default=False)
    may_supervise = models.BooleanField(default=False)

    class Meta:
        abstract = True

    @property
    def may(self) -> May:
        return May(self.may_trade, self.may_supervise)


class AuthoritySpan(Days, Allowed):
    """What a person may do at a firm on these days, if the firm is a member in good standing."""

    association = models.ForeignKey(Association, models.PROTECT, related_name="authority_spans")
    # Copied from the association, whose own keys are checked already.
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", db_index=False, db_constraint=False)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False, db_constraint=False)
    detail = models.JSONField()
    # For a trader, their part of a line of the roster's CSV, so that the whole roster needs no join.
    individual_crd = models.PositiveIntegerField()
    roster_line = models.TextField(blank=True)
    # Whether the next span allows less, which is what the forecast looks for.
    ends_in_loss = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["AuthoritySpan"]] = personal_records()

    class Meta:
        indexes = [
            models.Index(
                fields=["firm", "starts_on"],
                include=["ends_on", "may_trade", "may_supervise", "association"],
                condition=Q(may_trade=True) | Q(may_supervise=True),
                name="spans_with_authority",
            ),
            models.Index(fields=["firm", "ends_on", "association"], condition=Q(ends_in_loss=True), name="spans_lost"),
        ]

    def __str__(self) -> str:
        return f"{describe(self.may)} from {wording.day(self.starts_on)}"


class Pending(models.TextChoices):
    """What is due on a span's first day, and has not been done to the firm's registrations yet."""

    ENDING = "ending"
    RETURN = "return"
    ADMISSION = "admission"


class FirmSpan(Days):
    """The firm's part of everyone's authority there."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    standing = models.CharField(max_length=20, choices=Standing)
    conditions = models.JSONField(default=list)
    pending = models.CharField(max_length=20, choices=Pending, blank=True)
    # Whether the feed has been told what its first day did to each person.
    is_announced = models.BooleanField(default=True)

    objects: ClassVar[models.Manager["FirmSpan"]] = firm_records()

    class Meta:
        indexes = [models.Index(fields=["starts_on"], condition=Q(is_announced=False), name="firm_spans_to_announce")]

    def __str__(self) -> str:
        return f"{self.standing} from {wording.day(self.starts_on)}"

    @property
    def may(self) -> May:
        return May(*[self.standing == Standing.MEMBER] * 2)


class Authority(Allowed):
    """What the feed last said of a person at a firm. Someone who has never had any authority there has no row."""

    association = models.OneToOneField(Association, models.PROTECT, related_name="+")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", db_index=False, db_constraint=False)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False, db_constraint=False)
    # The feed has every change through this day.
    announced_on = models.DateField()
    # The next day on which the person's own spans change the answer.
    wake_on = models.DateField(null=True, db_index=True)

    objects: ClassVar[models.Manager["Authority"]] = personal_records()
    audit_actions = ["changed"]

    class Meta:
        verbose_name_plural = "authorities"

    def __str__(self) -> str:
        return describe(self.may)

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id, self.person_id)


class CorrectedAnswer(Days, Allowed):
    """Days for which the answer is no longer the one that was given."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    # None when it was the firm's standing that changed.
    association = models.ForeignKey(Association, models.PROTECT, null=True, related_name="+", verbose_name="person")
    could_trade = models.BooleanField()
    could_supervise = models.BooleanField()
    corrected_on = models.DateField("corrected")
    is_from_upgrade = models.BooleanField("by an upgrade", default=False)
    is_reported = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["CorrectedAnswer"]] = firm_records()

    class Meta:
        indexes = [models.Index(fields=["id"], condition=Q(is_reported=False), name="corrections_to_report")]

    def __str__(self) -> str:
        return f"{self.who}, {self.days}: {self.change}"

    @property
    def parties(self) -> Parties:
        return Parties(self.firm_id)

    @property
    def who(self) -> str:
        return self.association.label if self.association else f"Everyone at {self.firm}"

    @property
    def last_day(self) -> date | None:
        return self.ends_on and self.ends_on - timedelta(days=1)

    @property
    def days(self) -> str:
        first, last = wording.day(self.starts_on), self.last_day
        return (
            f"from {first}" if not last else first if last == self.starts_on else f"{first} through {wording.day(last)}"
        )

    @property
    def change(self) -> str:
        if not self.association:
            return "the firm had a member's rights" if self.may_trade else "the firm did not have a member's rights"
        before = May(self.could_trade, self.could_supervise)
        return f"{describe(self.may).lower()}, where the answer had been “{describe(before).lower()}”"


class Rebuild(models.Model):
    """Left by an upgrade until every stored answer has been worked out again."""

    # People are taken in the order of their keys. None until the firms' spans are there.
    after_person = models.BigIntegerField(null=True)

    def __str__(self) -> str:
        return "Rebuild of the authority timeline"


def describe(may: May) -> str:
    if not any(may):
        return "May not trade or supervise"
    return "May trade and supervise" if all(may) else "May trade" if may.trade else "May supervise, but not trade"
