"""Who acts next on an open record, by when, and with which buttons. Pages show it with `{% next_steps record %}`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode, urlsplit

from django.db.models import Model
from django.urls import resolve, reverse

from portal import clock
from portal.accounts import roles
from portal.accounts.access import rule_of
from portal.accounts.roles import Actor, Roles
from portal.extension_points import list_next_steps


class Party(NamedTuple):
    label: str
    # Empty for someone who acts outside the portal.
    roles: Roles = frozenset()

    def label_for(self, reader: Actor) -> str:
        if self == FIRM and reader.firm_id:
            return "Your firm"
        return "You" if self == INDIVIDUAL and reader.person_id else self.label


FIRM = Party("The firm", roles.FILERS)
FIRM_ADMIN = Party("A firm administrator", roles.FIRM_ADMINS)
INDIVIDUAL = Party("The individual", roles.INDIVIDUALS)
EXCHANGE = Party("The exchange", roles.DECIDERS)
CRO = Party("The Chief Regulatory Officer", roles.CRO)
COMMITTEE = Party("The Appeals Committee", roles.COMMITTEE)
BOARD = Party("The Board", roles.BOARD)
# For what a date or a background job brings about.
AUTOMATIC = Party("Automatic")


class Button(NamedTuple):
    label: str
    url: str
    # It acts at once, so it is a form and not a link.
    is_post: bool = False
    dangerous: bool = False

    @property
    def path(self) -> str:
        return urlsplit(self.url).path

    def opens_for(self, reader: Actor) -> bool:
        rule = rule_of(resolve(self.path).func)
        return isinstance(rule, str) or (rule is not None and reader.role in rule)


@dataclass(frozen=True)
class Step:
    party: Party
    text: str
    buttons: Sequence[Button] = ()
    # None where no rule sets a date.
    due_on: date | None = None

    @property
    def is_overdue(self) -> bool:
        return self.party != AUTOMATIC and self.due_on is not None and self.due_on < clock.today()


Source = TypeVar("Source", bound=Callable[[Any, Actor], Iterable[Step]])


def steps_for(*models: type[Model]) -> Callable[[Source], Source]:
    """Marks a function that takes a record of one of these and its reader. It runs in the reader's scope."""

    def connect(source: Source) -> Source:
        list_next_steps.connect(lambda record, reader: source(record, reader) if isinstance(record, models) else ())
        return source

    return connect


def of(record: Model, reader: Actor) -> list[Step]:
    """Each step keeps only the buttons that are this reader's to press."""
    steps: dict[tuple[Party, str], Step] = {}
    for step in (step for found in list_next_steps.send(record, reader) for step in found):
        is_theirs = reader.role in step.party.roles or not step.party.roles
        buttons = [each for each in step.buttons if is_theirs and each.opens_for(reader)]
        steps.setdefault((step.party, step.text), replace(step, buttons=buttons))
    return list(steps.values())


def button(label: str, route: str, *arguments: object, is_post: bool = False, **query: object) -> Button:
    url = reverse(route, args=arguments)
    return Button(label, f"{url}?{urlencode(query, doseq=True)}" if query else url, is_post)
