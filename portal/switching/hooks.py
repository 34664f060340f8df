"""Where the floors above take part in a switch. Each subject adds to these in its switching.py."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from portal.accounts.roles import Actor
from portal.rulebook import Rulebook


class Status(NamedTuple):
    """Something that a person or a firm has today."""

    key: tuple[object, ...]
    who: str
    what: str


# Each gives the reasons why the records cannot be kept under this book.
obstacles: list[Callable[[Rulebook], Iterable[str]]] = []
# Each works its records out again, once the new book is in force.
followers: list[Callable[[Actor], None]] = []
# Each lists the statuses that the stored records give under this book.
surveys: list[Callable[[Rulebook], Iterable[Status]]] = []
