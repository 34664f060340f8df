"""The kinds of batch. Each has its columns, and a function that applies rows through the ordinary services."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from portal import clock
from portal.accounts.roles import Actor, Roles
from portal.refusals import Problem
from portal.tables.columns import Column, Row
from portal.tables.options import Options
from portal.tables.rows import RowReader
from registration.batches.models import Batch
from registration.extension_points import batch_kinds


class Outcome(NamedTuple):
    """What became of one row. It was applied if it has no errors."""

    errors: Sequence[Problem] = ()
    warnings: Sequence[Problem] = ()
    # Of the record that it made: `id`, `state` and so on.
    result: Mapping[str, Any] | None = None
    reference: str | None = None


class Contents(NamedTuple):
    """An answer to the upload page's question about the whole file."""

    label: str
    # For the columns that such a file need not have.
    defaults: Mapping[str, str]
    # Columns that such a file often has, and that mean nothing in it.
    unused: Sequence[str] = ()
    # The same for all the answers of one kind.
    question: str = "What is in the file?"


def _all_values(values: Mapping[str, Any]) -> Iterable[Hashable]:
    return [repr(sorted(values.items()))]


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
    contents: Mapping[str, Contents] = field(default_factory=dict)
    # Two rows that share one of these keys are about the same thing.
    keys_of: Callable[[Mapping[str, Any]], Iterable[Hashable]] = _all_values
    notifies: bool = True

    def contents_of(self, options: Options) -> str:
        return contents_of(self.contents, options)

    def columns_for(self, options: Options) -> Sequence[Column]:
        return without_unused(self.columns, self.contents, options)

    @property
    def is_offered(self) -> bool:
        return bool(self.guide) and (not self.entry or clock.book().has(self.entry))


def register(kind: Kind) -> Kind:
    batch_kinds[kind.key] = kind
    return kind


def of(batch: Batch) -> Kind:
    return batch_kinds[batch.kind]


def contents_of(contents: Mapping[str, Contents], options: Options) -> str:
    """The key of the answer that these options amount to, if any."""
    return next(
        (key for key, each in contents.items() if each.defaults and each.defaults.items() <= options.defaults.items()),
        "",
    )


def without_unused(columns: Sequence[Column], contents: Mapping[str, Contents], options: Options) -> Sequence[Column]:
    unused = contents[key].unused if (key := contents_of(contents, options)) else ()
    return [column for column in columns if column.name not in unused]


def reader_of(batch: Batch) -> RowReader:
    options = batch.read_options
    return RowReader(of(batch).columns_for(options), batch.heading, batch.day_first, options)


def open_to(actor: Actor) -> list[Kind]:
    return [kind for kind in batch_kinds.values() if kind.is_offered and actor.role in kind.roles]
