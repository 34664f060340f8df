"""Who may trade and supervise. Every answer is read from the stored spans of `membership.authority`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from django.db.models import OuterRef, Q, QuerySet
from django_scopes import scopes_disabled

from membership.authority import answers, gathering, timeline
from membership.authority.access import Access
from membership.authority.answers import Answer, Permission
from membership.standing.models import Standing
from portal.accounts.roles import Actor
from portal.workflow.models import Day, Span
from registration.history.outcome import Reason
from registration.people import person_records
from registration.people.models import Association, Exemption, RegistrationSpan
from registration.people.selectors import Position, position

Authority = Permission
GIVING_STATES = timeline.GIVING_STATES


@dataclass(frozen=True)
class Status:
    """The stored answer, with the history of each registration for the person's page."""

    position: Position
    standing: Standing | None
    access: Access
    known: Answer | None = field(default=None, compare=False)

    @cached_property
    def answer(self) -> Answer:
        association = self.position.association
        return self.known or answers.answers([association], self.position.day)[association.pk]

    @property
    def may_trade(self) -> bool:
        return self.answer.may_trade

    @property
    def may_supervise(self) -> bool:
        return self.answer.may_supervise

    @property
    def reasons(self) -> list[Reason]:
        return self.answer.reasons


def statuses(associations: Sequence[Association], day: date, actor: Actor) -> list[Status]:
    """It replays each person's history. For the answer alone, use `authority.answers`."""
    stored = answers.answers(associations, day)
    with scopes_disabled():
        loaded = list(
            person_records.load(list({each.person_id: each.person for each in associations}.values())).values()
        )
        sources = gathering.Sources(loaded)
        ahead = {each.person.pk: (foreseen := sources.foreseen_on(each, day), foreseen.history()) for each in loaded}
    return [
        Status(
            position(each, *ahead[each.person_id], day, actor),
            Standing(answer.standing) if (answer := stored[each.pk]).standing else None,
            Access.of(answer),
            answer,
        )
        for each in associations
    ]


def spans_of_association(day: Day) -> QuerySet[RegistrationSpan]:
    return RegistrationSpan._base_manager.filter(Span.covering(day), person=OuterRef("person"), firm=OuterRef("firm"))


def exemptions_of_association(day: Day, association: str = "pk") -> QuerySet[Exemption]:
    running = Q(ended_on=None) | Q(ended_on__gt=day)
    return Exemption._base_manager.filter(running, starts_on__lte=day, association=OuterRef(association))


def gives(authority: Authority, day: Day, association: str = "pk") -> Q:
    """A filter for associations, or for rows with a firm and a path to one."""
    return answers.may(authority, day, association)


def with_authority(authority: Authority, day: date) -> QuerySet[Association]:
    """Everyone in scope who may trade, or supervise, on a day."""
    return Association.objects.filter(gives(authority, day))
