from datetime import date
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q
from django_fsm import FSMField

from portal.accounts.models import User
from portal.accounts.roles import Parties
from portal.accounts.scoping import records_seen_by
from portal.encryption import EncryptedTextField

# A day, or in a subquery the outer row's.
Day = date | models.OuterRef


class StateField(FSMField):
    """django-fsm's protected field: assigning to it raises, so only a transition can change it."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options | {"protected": True})

    def deconstruct(self) -> Any:
        """Migrations know it as a plain FSMField, which a data migration may write."""
        name, _, args, options = super().deconstruct()
        del options["protected"]
        return name, "django_fsm.FSMField", args, options

    def clone(self) -> Any:
        return FSMField(**self.deconstruct()[3])


class Workflow(models.Model):
    """A record with a django-fsm `state`, which changes only through `transitions.perform`."""

    state: str
    # Rises with every change, so that one made from an old view of the record can be refused.
    version = models.PositiveIntegerField(default=1)

    class Meta:
        abstract = True

    def refresh_from_db(self, using: str | None = None, fields: Any = None, from_queryset: Any = None) -> None:
        # django-fsm's own mixin lifts the protection for every thread at once.
        if fields is None or "state" in fields:
            vars(self).pop("state", None)
        super().refresh_from_db(using, fields, from_queryset)
        if fields is None:
            super().refresh_from_db(using, ["state"], from_queryset)

    def assume_state(self, state: str) -> None:
        """For a record that is not stored yet, or a copy on which a change is tried in memory."""
        vars(self)["state"] = state

    @property
    def parties(self) -> Parties:
        raise NotImplementedError

    @property
    def state_label(self) -> str:
        return str(dict(self._meta.get_field("state").flatchoices)[self.state])  # type: ignore[union-attr]


class Span(models.Model):
    """A state and the days on which it held."""

    starts_on = models.DateField()
    # The first day of the next span. It equals `starts_on` when the state changed again that day.
    ends_on = models.DateField(null=True)
    citation = models.CharField(max_length=200)

    class Meta:
        abstract = True

    def covers(self, day: date) -> bool:
        return self.starts_on <= day and (self.ends_on is None or day < self.ends_on)

    @staticmethod
    def covering(day: Day, prefix: str = "") -> Q:
        started = Q(**{f"{prefix}starts_on__lte": day})
        return started & (Q(**{f"{prefix}ends_on": None}) | Q(**{f"{prefix}ends_on__gt": day}))


class Submission(models.Model):
    """The first answer to a request that may be sent again: a double click, or an API retry."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=64)
    fingerprint = models.CharField(max_length=64)
    answer = EncryptedTextField(blank=True)
    received_at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_submission_per_key")]

    def __str__(self) -> str:
        return self.key


class KeptForm(models.Model):
    """A form that was posted after its sign-in had ended. `portal.pages.keeping` gives it back."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=32)
    address = EncryptedTextField()
    came_from = EncryptedTextField(blank=True)
    # JSON: each field's list of values.
    content = EncryptedTextField()
    was_opened = models.BooleanField(default=False)
    kept_at = models.DateTimeField()

    objects: ClassVar[models.Manager["KeptForm"]] = records_seen_by(lambda actor: Q(user=actor.user_id or 0))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_kept_form_per_key")]

    def __str__(self) -> str:
        return self.key


class KeptFile(models.Model):
    """A file chosen on a form that was not carried out. It becomes a document only if the form is sent again."""

    # Null on a page that a mailed link opens.
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    key = models.CharField(max_length=32, unique=True)
    name = EncryptedTextField()
    size = models.PositiveIntegerField()
    # Base64.
    content = EncryptedTextField(blank=True)
    kept_at = models.DateTimeField()

    objects: ClassVar[models.Manager["KeptFile"]] = records_seen_by(lambda actor: Q(user=actor.user_id or 0))

    def __str__(self) -> str:
        return self.name
