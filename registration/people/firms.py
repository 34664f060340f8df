"""What the end of a firm's membership, and the reversal of that, do to everyone registered there."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from registration.people import restoring, settling
from registration.people.dossiers import Dossier
from registration.people.models import Registration

CHUNK = 2000


def end_everything_at(firm: Firm, on: date, *, by: Actor) -> None:
    """The caller has decided that `by` may."""
    for dossiers in _in_chunks(Registration.objects.filter(firm=firm, closed_on=None)):
        here = [each for dossier in dossiers for each in dossier.all(Registration) if each.firm_id == firm.pk]
        Registration.close(here, "firm_ended", on)
        settling.settle(dossiers, by=by)


def restore_everything_at(firm: Firm, ended_on: date, on: date, *, by: Actor) -> int:
    """Returns how many registrations could not be given back, because of what the firm has filed since."""
    # Also those whose own appeal was won while the firm was out.
    closed = Registration.objects.filter(
        Q(closed_as="firm_ended", closed_on=ended_on, reversed_on=None) | Q(reversed_on__gte=ended_on), firm=firm
    )
    successors = Registration.objects.filter(
        filing=OuterRef("filing"), category=OuterRef("category"), pk__gt=OuterRef("pk")
    )
    closed, left_out = closed.exclude(Exists(successors)), 0
    keys = set(closed.values_list("pk", flat=True))
    for dossiers in _in_chunks(closed):
        pairs = [(dossier, [each for each in dossier.all(Registration) if each.pk in keys]) for dossier in dossiers]
        left_out += len(restoring.restore(pairs, on))
        settling.settle(dossiers, by=by)
    return left_out


def _in_chunks(registrations: QuerySet[Registration]) -> Iterator[list[Dossier]]:
    people = sorted(set(registrations.values_list("person_id", flat=True)))
    for start in range(0, len(people), CHUNK):
        yield list(settling.opened(people[start : start + CHUNK]).values())
