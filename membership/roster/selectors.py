"""May this person trade, or supervise? It takes both their registrations and their firm's standing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

from django.db.models import Exists, OuterRef, Q, QuerySet

from membership.access.selectors import Access, access_of, has_access
from membership.standing.models import Standing, StandingSpan
from membership.standing.selectors import standings_on
from portal import clock, wording
from portal.accounts.roles import Actor
from portal.workflow.models import Day, Span
from registration.history.outcome import WORKING, Reason, State
from registration.people.models import Association, Exemption, RegistrationSpan
from registration.people.selectors import Holding, Position, positions

Authority = Literal["trade", "supervise"]
GIVING_STATES: dict[Authority, frozenset[State]] = {"trade": frozenset({State.ACTIVE}), "supervise": WORKING}


@dataclass(frozen=True)
class Status:
    position: Position
    standing: Standing | None
    access: Access

    @property
    def may_trade(self) -> bool:
        return self._may("trade") and not self.access.obstacles

    @property
    def may_supervise(self) -> bool:
        return self._may("supervise")

    @cached_property
    def reasons(self) -> list[Reason]:
        """Why each answer is no. Not being a Principal is no reason unless they have applied to be one."""
        return list(dict.fromkeys(self._reasons()))

    def _may(self, authority: Authority) -> bool:
        return self.standing == Standing.MEMBER and not self.position.exemption and self._holds(authority)

    def _holdings(self, authority: Authority) -> list[Holding]:
        codes = clock.book().categories_giving(authority)
        return [holding for code, holding in self.position.holdings.items() if code in codes]

    def _holds(self, authority: Authority) -> bool:
        return any(each.state in GIVING_STATES[authority] for each in self._holdings(authority))

    def _reasons(self) -> Iterator[Reason]:
        book, exemption = clock.book(), self.position.exemption
        yield from self.access.obstacles
        if self.standing == Standing.SUSPENDED:
            yield Reason("firm_suspended", "The firm is suspended on this day.", book.cite("member_suspension"))
        elif self.standing != Standing.MEMBER:
            yield Reason("firm_not_member", "The firm is not a member on this day.", book.cite("members_rights"))
        if exemption:
            yield Reason("exempt", f"Exempt from registration, so may not trade. {exemption}.", exemption.citation)
        elif not self._holdings("trade"):
            names = wording.listed((book.categories[code].name for code in book.categories_giving("trade")), "or")
            yield Reason("not_registered", f"Not registered here as {names} on this day.", book.cite("registration"))
        for authority in GIVING_STATES:
            for holding in () if self._holds(authority) else self._holdings(authority):
                span = holding.span
                why = "" if holding.state == State.PENDING else f" {span.why}"
                yield Reason(
                    span.state,
                    f"{holding.registration}: {span.state} from {wording.day(span.starts_on)}.{why}",
                    span.citation,
                )
                yield from holding.lacks


def statuses(associations: Sequence[Association], day: date, actor: Actor) -> list[Status]:
    standings = standings_on((each.firm_id for each in associations), day)
    access = access_of(associations, day)
    return [
        Status(each, standings.get(each.association.firm_id), access[each.association.pk])
        for each in positions(associations, day, actor)
    ]


def spans_of_association(day: Day) -> QuerySet[RegistrationSpan]:
    return RegistrationSpan._base_manager.filter(Span.covering(day), person=OuterRef("person"), firm=OuterRef("firm"))


def exemptions_of_association(day: Day, association: str = "pk") -> QuerySet[Exemption]:
    running = Q(ended_on=None) | Q(ended_on__gt=day)
    return Exemption._base_manager.filter(running, starts_on__lte=day, association=OuterRef(association))


def gives(authority: Authority, day: Day, association: str = "pk") -> Q:
    """A filter for associations, or for rows with a firm, a person and a path to one. It agrees with `Status`."""
    is_member = StandingSpan._base_manager.filter(Span.covering(day), state=Standing.MEMBER, firm=OuterRef("firm"))
    holds = spans_of_association(day).filter(
        state__in=GIVING_STATES[authority], registration__category__in=clock.book().categories_giving(authority)
    )
    registered = Q(Exists(is_member), Exists(holds), ~Exists(exemptions_of_association(day, association)))
    return registered & has_access(day, association) if authority == "trade" else registered


def with_authority(authority: Authority, day: date) -> QuerySet[Association]:
    """Everyone in scope who may trade, or supervise, on a day."""
    return Association.objects.filter(gives(authority, day))
