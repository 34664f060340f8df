"""The feed of changes: the audit trail in the order of its chain.

An event's id is drawn before its transaction commits, so a reader who went by id would skip the slow ones.
Its place in the chain is given after the commit, by one sealer at a time, so nothing ever appears behind a reader.
"""

import re
from collections.abc import Callable, Collection
from functools import cache
from typing import Any, NamedTuple

from django.db.models import Q
from django.urls import get_resolver
from django_scopes import scopes_disabled
from rest_framework import serializers

from portal.api.fields import FirmCrdField, IndividualCrdField
from portal.audit import chain
from portal.audit.models import Event
from portal.notices.outbox import link
from portal.refusals import Invalid

OF_AUTHORITY = "Of `authority.changed`: the answer from `effective_on`, as it was known when this was recorded."


class Stretch(NamedTuple):
    events: list[Event]
    # Everything up to this place has been looked at.
    reached: int
    has_more: bool


def head() -> int:
    with scopes_disabled():
        return chain.head()[0]


def cursor_at(position: int) -> str:
    """With some of the seal there, so that one from a trail that a restore has replaced is not taken for this one's."""
    with scopes_disabled():
        digest = Event.objects.filter(position=position).values_list("digest", flat=True).first()
    return f"{position}-{digest[:12]}" if digest else "0"


def position_of(cursor: str) -> int:
    if cursor == "now":
        return head()
    match = re.fullmatch("([0-9]{1,18})(-[0-9a-f]{12})?", cursor)
    if not match or cursor_at(int(match[1])) != cursor:
        raise Invalid.because("cursor", "This feed has no such place. Start again without a cursor.", "cursor")
    return int(match[1])


def catch_up() -> bool:
    """Seal some of what is waiting, so that a caller sees its own change at once. Returns whether more waits."""
    if not chain.is_behind():
        return False
    chain.seal(most_chunks=1)
    return chain.is_behind()


def after(position: int, size: int, types: Collection[str] = (), narrow: Callable[[Any], Any] | None = None) -> Stretch:
    """Within the caller's scope. A type is like `filing` or `filing.approve`."""
    last = head()
    wanted = Q()
    for subject_type, _, action in (each.partition(".") for each in types):
        wanted |= Q(subject_type=subject_type, action=action) if action else Q(subject_type=subject_type)
    rows = Event.objects.filter(wanted, position__gt=position, position__lte=last).select_related("firm", "person")
    events = list((narrow(rows) if narrow else rows).order_by("position")[: size + 1])
    if len(events) > size:
        return Stretch(events[:size], events[size - 1].position or 0, True)
    return Stretch(events, max(last, position), False)


class ChangeSerializer(serializers.ModelSerializer[Event]):
    """It holds no free text, birth date or disclosure, since webhooks carry it out of the portal."""

    type = serializers.SerializerMethodField(help_text="The kind of record and what was done, as in `filing.approve`.")
    url = serializers.SerializerMethodField(help_text="Where to read the record as it now stands.")
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField(source="person.current_crd")
    state_before = serializers.SerializerMethodField()
    state_after = serializers.SerializerMethodField()
    changed_fields = serializers.SerializerMethodField(help_text="Of an amendment, the fields that it gives.")
    may_trade = serializers.BooleanField(source="details.may_trade", required=False, help_text=OF_AUTHORITY)
    may_supervise = serializers.BooleanField(source="details.may_supervise", required=False, help_text=OF_AUTHORITY)
    valid_through = serializers.DateField(source="details.valid_through", allow_null=True, help_text=OF_AUTHORITY)

    class Meta:
        model = Event
        fields = [
            *("id", "type", "subject_type", "subject_id", "url", "firm_crd", "individual_crd", "summary"),
            *("state_before", "state_after", "changed_fields", "effective_on", "recorded_at", "citation"),
            *("may_trade", "may_supervise", "valid_through"),
        ]

    def to_representation(self, event: Event) -> dict[str, Any]:
        change = super().to_representation(event)
        if former_crd := event.details.get("former_crd"):
            change["individual_crd"] = former_crd
        return change

    def get_type(self, event: Event) -> str:
        return f"{event.subject_type}.{event.action}"

    def get_state_before(self, event: Event) -> str | None:
        return event.details.get("from")

    def get_state_after(self, event: Event) -> str | None:
        return event.details.get("to")

    def get_changed_fields(self, event: Event) -> list[str]:
        return list(event.details.get("fields", ()))

    def get_url(self, event: Event) -> str | None:
        if collection := _collections().get(event.subject_type):
            return link(f"/api/v1/{collection}/{event.subject_id}/")
        if not event.firm:
            return None
        return link(f"/api/v1/firms/{event.firm.crd}/{f'people/{event.person.current_crd}/' if event.person else ''}")


@cache
def _collections() -> dict[str, str]:
    """By the name of a model, the first collection that finds its records by their key."""
    urls: Any = get_resolver().urlconf_module
    found: dict[str, str] = {}
    for prefix, resource, _ in urls.router.registry:
        model = getattr(getattr(resource.serializer_class, "Meta", None), "model", None)
        if model and resource.lookup_field == "pk" and hasattr(resource, "retrieve") and "(" not in prefix:
            found.setdefault(model._meta.model_name, prefix)
    return found
