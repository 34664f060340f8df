"""What the end of a firm's membership, and the reversal of that, do to everyone registered there."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q, QuerySet

from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.chunking import chunks
from registration.people import recomputing, restoring
from registration.people.models import Registration
from registration.people.person_records import PersonRecord

CHUNK = 2000


def end_everything_at(firm: Firm, on: date, *, by: Actor) -> None:
    """The caller has decided that `by` may."""
    for person_records in _in_chunks(Registration.objects.filter(firm=firm, closed_on=None)):
        here = [
            each
            for person_record in person_records
            for each in person_record.all(Registration)
            if each.firm_id == firm.pk
        ]
        Registration.close(here, "firm_ended", on)
        recomputing.recompute(person_records, by=by)


def restore_everything_at(firm: Firm, ended_on: date, on: date, *, by: Actor) -> int:
    """Returns how many registrations could not be given back, because of what the firm has filed since."""
    left_out = 0
    for person_records in _in_chunks(
        Registration.objects.filter(Q(closed_on=ended_on) | Q(reversed_on__gte=ended_on), firm=firm)
    ):
        left_out += len(
            restoring.restore([(each, ended_with_firm(each, firm.pk, ended_on)) for each in person_records], on)
        )
        recomputing.recompute(person_records, by=by)
    return left_out


def ended_with_firm(person_record: PersonRecord, firm_id: int, ended_on: date) -> list[Registration]:
    """Also those whose own appeal was won while the firm was out."""
    return [
        each
        for each in person_record.all(Registration)
        if each.firm_id == firm_id
        and ((each.closed_as, each.closed_on) == ("firm_ended", ended_on) or (each.reversed_on or date.min) >= ended_on)
    ]


def _in_chunks(registrations: QuerySet[Registration]) -> Iterator[list[PersonRecord]]:
    people = sorted(set(registrations.values_list("person_id", flat=True)))
    for chunk in chunks(people, CHUNK):
        yield list(recomputing.lock_and_refresh(chunk).values())
