"""The kinds of batch. Each has its columns, and a function that applies rows through the ordinary services."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from portal import clock
from portal.accounts.roles import Actor, Roles
from portal.refusals import Problem
from portal.tables.columns import Column, Row, RowReader
from registration.batches.models import Batch


class Outcome(NamedTuple):
    """What became of one row. It was applied if it has no errors."""

    errors: Sequence[Problem] = ()
    warnings: Sequence[Problem] = ()
    # Of the record that it made: `id`, `state` and so on.
    result: Mapping[str, Any] | None = None
    reference: str | None = None


def _as_table(reader: RowReader, number: int, raw: Any) -> Row:
    return reader(number, raw)


@dataclass(frozen=True)
class Kind:
    key: str
    title: str
    # What one row is, and what is done with it: "filing", "filed".
    noun: str
    done: str
    roles: Roles
    columns: Sequence[Column]
    # Runs in a transaction, applies in order the rows that can be applied, and gives an outcome for every row.
    apply: Callable[[Sequence[Row], Batch, Actor], list[Outcome]]
    intro: str = ""
    # The template's columns, each with its line in the guide. Empty for a kind that is not sent as a file.
    guide: Mapping[str, str] = field(default_factory=dict)
    read: Callable[[RowReader, int, Any], Row] = _as_table
    # The rulebook entry without which it is not offered.
    entry: str = ""

    @property
    def is_offered(self) -> bool:
        return bool(self.guide) and (not self.entry or clock.book().has(self.entry))


KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> Kind:
    KINDS[kind.key] = kind
    return kind


def of(batch: Batch) -> Kind:
    return KINDS[batch.kind]


def open_to(actor: Actor) -> list[Kind]:
    return [kind for kind in KINDS.values() if kind.is_offered and actor.role in kind.roles]
