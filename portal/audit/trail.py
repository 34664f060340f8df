"""Writing to the audit trail, and reading a record's timeline from it."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Protocol

from django.db.models import Q, QuerySet

from portal import clock, ssns
from portal.accounts.roles import Actor, Parties
from portal.audit.models import Event
from portal.db import bulk


class Subject(Protocol):
    """Any saved record that knows whose it is."""

    pk: Any

    @property
    def _meta(self) -> Any: ...

    @property
    def parties(self) -> Parties: ...


def type_of(subject: Any) -> str:
    """The stored name of a record's kind. Renaming a model therefore needs a data migration."""
    return str(subject._meta.model_name)


def event(
    subject: Subject,
    action: str,
    summary: str,
    *,
    by: Actor,
    effective: date | None = None,
    citation: str = "",
    note: str = "",
    details: dict[str, Any] | None = None,
    internal: bool = False,
) -> Event:
    """An event not yet written, for `write` to store with many others."""
    now = clock.now()
    firm_id, person_id = subject.parties
    return bulk.new(
        Event,
        recorded_at=now,
        effective_on=effective or now.date(),
        actor_id=by.user_id,
        actor_name=by.name,
        actor_role=by.role,
        subject_type=type_of(subject),
        subject_id=subject.pk,
        firm_id=firm_id,
        person_id=person_id,
        action=action,
        summary=summary,
        # The trail can never be edited, so an SSN typed into free text must not reach it.
        note=note and ssns.hidden(note),
        details=details or {},
        citation=citation,
        internal=internal,
    )


def write(events: Sequence[Event]) -> None:
    bulk.insert(events)


def record(subject: Subject, action: str, summary: str, *, by: Actor, **more: Any) -> None:
    write([event(subject, action, summary, by=by, **more)])


def of(*subjects: Subject) -> QuerySet[Event]:
    """The events of these records that the current scope may see, newest first."""
    about = Q(pk=None)
    for subject in subjects:
        about |= Q(subject_type=type_of(subject), subject_id=subject.pk)
    return Event.objects.filter(about).order_by("-pk")
