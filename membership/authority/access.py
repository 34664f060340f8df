"""What keeps a registered person from trading on a day, and the conditions under which others trade.

The caller has already been allowed to ask about the associations, so these look past its scope.
"""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self

from django.db.models import Exists, Q

from membership.access.models import Sponsorship
from membership.authority import answers
from membership.authority.models import FirmSpan
from portal.workflow.models import Day, Span
from registration.history.outcome import Reason
from registration.people.models import Association


class Access(NamedTuple):
    participant: str
    obstacles: list[Reason]
    conditions: list[str]

    @classmethod
    def of(cls, answer: answers.Answer) -> Self:
        return cls(answer.participant, answer.obstacles, answer.conditions)


def has_access(day: Day, association: str) -> Q:
    """A filter for associations."""
    return ~Q(Exists(answers.spans_on(day, association).filter(detail__has_key="obstacles")))


def access_of(associations: Sequence[Association], day: date) -> dict[int, Access]:
    return {key: Access.of(each) for key, each in answers.answers(associations, day).items()}


class Conditions:
    """The terms of restrictions, limits and modifications that hold on a day. They do not stop trading."""

    def __init__(self, day: date) -> None:
        self.day = day

    @cached_property
    def _of_firms(self) -> dict[int, list[str]]:
        restricted = FirmSpan._base_manager.filter(Span.covering(self.day)).exclude(conditions=[])
        return dict(restricted.values_list("firm", "conditions"))

    def of_firm(self, firm_id: int) -> list[str]:
        return self._of_firms.get(firm_id, [])

    def of_trader(self, association: Association, sponsorship: Sponsorship | None) -> list[str]:
        return answers.answers([association], self.day)[association.pk].conditions
