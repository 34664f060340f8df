"""What keeps a registered person from trading on a day, and the conditions under which others trade.

The caller has already been allowed to ask about the associations, so these look past its scope.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Case, Exists, OuterRef, Prefetch, Q, QuerySet, When

from appeals.actions.models import AdverseAction, Stay
from membership.access.models import Block, Placement, Sponsorship
from portal import clock, wording
from portal.workflow.models import Day, Span
from registration.history.outcome import Reason
from registration.people.models import Association


def _placements(day: Day) -> QuerySet[Any]:
    inner_day = OuterRef(day) if isinstance(day, OuterRef) else day
    is_running = Q(sponsorship__began_on__lte=day) & (Q(sponsorship__ended_on=None) | Q(sponsorship__ended_on__gt=day))
    return Placement._base_manager.filter(Span.covering(day)).annotate(
        is_sponsored=Case(When(is_running, then=True), default=False),
        is_barred=Exists(Block._base_manager.filter(Span.covering(inner_day), sponsorship=OuterRef("sponsorship"))),
    )


def has_access(day: Day, association: str) -> Q:
    """A filter for associations. It agrees with `obstacles`."""
    blocks = Block._base_manager.filter(Span.covering(day))
    return Q(
        ~Exists(blocks.filter(person=OuterRef("person"))),
        ~Exists(blocks.filter(association=OuterRef(association))),
        ~Exists(_placements(day).filter(Q(is_sponsored=False) | Q(is_barred=True), association=OuterRef(association))),
    )


class Access(NamedTuple):
    participant: str
    obstacles: list[Reason]
    conditions: list[str]


def access_of(associations: Sequence[Association], day: date) -> dict[int, Access]:
    cite, conditions = clock.book().cite, Conditions(day)
    placed = {
        each.association_id: each
        for each in _placements(day).filter(association__in=associations).select_related("sponsorship")
    }
    about_them = Q(person__in=[each.person_id for each in associations]) | Q(association__in=associations)
    blocks = list(Block._base_manager.filter(Span.covering(day), about_them))

    def obstacles(association: Association) -> Iterator[Reason]:
        for block in blocks:
            since = wording.day(block.starts_on)
            if block.person_id == association.person_id:
                yield Reason("access_barred", f"The exchange has barred their access from {since}.", block.citation)
            elif block.association_id == association.pk:
                yield Reason(
                    "directed_suspension", f"The exchange has directed their suspension from {since}.", block.citation
                )
        if (placement := placed.get(association.pk)) and not placement.is_sponsored:
            yield Reason(
                "not_sponsored",
                f"They trade for {placement.sponsorship}, which is not sponsored on this day.",
                cite("sponsorship"),
            )
        elif placement and placement.is_barred:
            yield Reason(
                "participant_barred",
                f"They trade for {placement.sponsorship}, whose access is barred.",
                cite("access_limit"),
            )

    found = {}
    for each in associations:
        sponsorship = placed[each.pk].sponsorship if each.pk in placed else None
        terms = conditions.of_trader(each, sponsorship)
        found[each.pk] = Access(str(sponsorship or ""), list(obstacles(each)), terms)
    return found


class Conditions:
    """The terms of restrictions, limits and modifications that hold on a day. They do not stop trading."""

    def __init__(self, day: date) -> None:
        actions = AdverseAction._base_manager.filter(taken_on__lte=day).exclude(terms="").exclude(lifted_on__lte=day)
        self._by_subject: dict[tuple[str, int | None], list[str]] = defaultdict(list)
        for action in actions.prefetch_related(Prefetch("stays", Stay._base_manager.all())).order_by("pk"):
            if terms := action.terms_on(day):
                self._by_subject[_whom(action)].append(terms)

    def of_firm(self, firm_id: int) -> list[str]:
        return self._by_subject.get(("firm", firm_id), [])

    def of_trader(self, association: Association, sponsorship: Sponsorship | None) -> list[str]:
        keys = [
            ("firm", association.firm_id),
            ("person", association.person_id),
            (f"person at {association.firm_id}", association.person_id),
            ("sponsorship", sponsorship.pk if sponsorship else None),
        ]
        return [terms for key in keys for terms in self._by_subject.get(key, ())]


def _whom(action: AdverseAction) -> tuple[str, int | None]:
    if action.subject_type in ("person", "sponsorship", "outsider"):
        return action.subject_type, action.subject_id
    if action.person_id:
        return f"person at {action.firm_id}" if action.firm_id else "person", action.person_id
    return "firm", action.firm_id
