"""The main menu. Each app adds its own entries, in its `wiring.py`."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from django.urls import reverse

from portal.extension_points import menu_entries


class Entry(NamedTuple):
    label: str
    url: str
    # Lower places come first. A group stands where its first entry would.
    place: int
    group: str = ""
    # How many are unread.
    badge: str = ""


def add(
    label: str,
    route: str,
    roles: Collection[str],
    *,
    place: int,
    group: str = "",
    badge: Callable[[Any], str] = lambda user: "",
    when: Callable[[Any], object] = lambda user: True,
) -> None:
    """An entry for these roles. `badge` and `when` get the signed-in user."""

    def entries(user: Any) -> Iterator[Entry]:
        if user.role in roles and when(user):
            yield Entry(label, reverse(route), place, group, badge(user))

    menu_entries.connect(entries)
