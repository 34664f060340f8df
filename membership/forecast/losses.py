"""If nobody acts, who loses which authority on which day.

There are no rules here. Every span runs on into the future, so a loss is a day on which one begins, and on which
the roster's own filter says no to someone to whom it said yes the day before.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import DateField, F, OuterRef, Q
from django.db.models.functions import Cast

from membership.access.models import Block, Placement
from membership.roster.selectors import GIVING_STATES, Authority, gives
from membership.standing.models import Standing, StandingSpan
from portal import clock
from portal.workflow.models import Span
from registration.people.models import Association, RegistrationSpan

FURTHEST = timedelta(days=366)
DAY = timedelta(days=1)


class Loss(NamedTuple):
    on: date
    association_id: int
    authorities: list[Authority]
    why: str
    citation: str


Cause = tuple[date, int, str, str]


def between(first: date, last: date, firm_crd: int | None = None) -> list[Loss]:
    """In the caller's scope, by day. `first` and `last` are first days without the authority."""
    at_firm = Q(firm__crd=firm_crd) if firm_crd else Q()
    found: dict[tuple[date, int], Loss] = {}
    for authority in GIVING_STATES:
        for on, pk, why, citation in (
            *_by_registration(authority, first, last, at_firm),
            *_by_others(authority, first, last, at_firm),
        ):
            loss = found.setdefault((on, pk), Loss(on, pk, [], why, citation))
            if authority not in loss.authorities:
                loss.authorities.append(authority)
    return [found[key] for key in sorted(found)]


def _by_registration(authority: Authority, first: date, last: date, at_firm: Q) -> Iterable[Cause]:
    spans = RegistrationSpan.objects.filter(
        at_firm, starts_on__range=(first, last), registration__category__in=clock.book().categories_giving(authority)
    ).exclude(state__in=GIVING_STATES[authority])
    before, after = (gives(authority, OuterRef(day), "registration__association") for day in ("eve", "starts_on"))
    lost = spans.annotate(eve=Cast(F("starts_on") - DAY, DateField())).filter(before, ~after)
    return lost.order_by("-pk").values_list("starts_on", "registration__association", "why", "citation")


def _by_others(authority: Authority, first: date, last: date, at_firm: Q) -> Iterator[Cause]:
    """A firm's standing and the exchange's bars. Few of these lie ahead at any time."""
    causes: list[tuple[Span, Q, str]] = [
        (each, Q(firm=each.firm_id), f"The firm's standing becomes “{each.get_state_display()}”.")
        for each in StandingSpan._base_manager.filter(starts_on__range=(first, last)).exclude(state=Standing.MEMBER)
    ]
    causes += [
        (each, _blocked_by(each), "The SEC's stay ends.")
        for each in Block._base_manager.filter(starts_on__range=(first, last))
    ]
    for span, whom, why in causes:
        lost = Association.objects.filter(
            at_firm, whom, gives(authority, span.starts_on - DAY), ~gives(authority, span.starts_on)
        )
        yield from ((span.starts_on, pk, why, span.citation) for pk in lost.values_list("pk", flat=True))


def _blocked_by(block: Block) -> Q:
    if block.sponsorship_id:
        return Q(pk__in=Placement._base_manager.filter(sponsorship=block.sponsorship_id).values("association"))
    return Q(person=block.person_id) if block.person_id else Q(pk=block.association_id)


def with_people(losses: Sequence[Loss]) -> list[tuple[Loss, Association]]:
    people = Association.objects.select_related("firm", "person").in_bulk({each.association_id for each in losses})
    return [(each, people[each.association_id]) for each in losses]
