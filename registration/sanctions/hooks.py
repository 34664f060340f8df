"""Where other subjects hear of disqualifications."""

from collections.abc import Callable

from portal.accounts.roles import Actor
from registration.sanctions.models import Sanction

# Called with a disqualification, its person locked, when it is recorded, relieved, reversed or set aside.
followers: list[Callable[[Sanction, Actor], None]] = []


def announce(sanction: Sanction, by: Actor) -> None:
    if sanction.kind == "disqualification":
        for follow in followers:
            follow(Sanction.objects.get(pk=sanction.pk), by)
