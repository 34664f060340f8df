from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from portal.tables.columns import Column


class Upload(NamedTuple):
    """A kind of file of facts, which is taken as a batch."""

    columns: Sequence[Column]
    record: Callable[..., Sequence[Any]]
    # For each record made, why it does not count, or nothing.
    caveats: Callable[[Sequence[Any]], Iterable[str]] | None = None
