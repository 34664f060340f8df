"""Where workflows that only some rulebooks have take part in an application."""

from collections.abc import Callable, Iterable

from membership.applications.models import Application
from portal.accounts.roles import Actor
from portal.refusals import Problem

# Called under the application's lock, after it is submitted, held, released, decided, reversed or withdrawn.
followers: list[Callable[[Application, Actor], None]] = []
# What else stands in the way of approval.
obstacles: list[Callable[[Application], Iterable[Problem]]] = []


def tell(application: Application, by: Actor) -> None:
    for follow in followers:
        follow(application, by)
