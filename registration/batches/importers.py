"""Everything that can be uploaded as a table, as the mapping screen sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from portal.accounts.roles import Actor, Roles
from portal.pages.submitting import Done
from portal.refusals import NotFound
from portal.tables.columns import Column
from portal.tables.options import Options
from registration import extension_points
from registration.batches import sending
from registration.batches.kinds import Contents, Kind
from registration.batches.models import Mode
from registration.extension_points import other_importers


class File(NamedTuple):
    name: str
    content: bytes
    # The other answers on the upload page, as JSON data.
    answers: Mapping[str, Any]


@dataclass(frozen=True)
class Importer:
    key: str
    title: str
    roles: Roles
    columns: Callable[[Options], Sequence[Column]]
    # Takes the file in, and says where to go next.
    load: Callable[[File, Options, Actor], Done]
    # What the mapping screen's button says.
    button: str
    contents: Mapping[str, Contents] = field(default_factory=dict)
    # Adds what follows from who sends it.
    for_sender: Callable[[Options, Actor], Options] = lambda options, by: options


def register(importer: Importer) -> Importer:
    other_importers[importer.key] = importer
    return importer


def named(key: str, by: Actor) -> Importer:
    kind = extension_points.batch_kinds.get(key)
    if not (importer := _of_kind(kind) if kind and kind.is_offered else other_importers.get(key)):
        raise NotFound.because("not_found", "There is no such kind of file.")
    by.require(importer.roles)
    return importer


def _of_kind(kind: Kind) -> Importer:
    def load(file: File, options: Options, by: Actor) -> Done:
        batch, _ = sending.send(
            kind, file.content, name=file.name, mode=Mode.EACH, dry_run=True, options=options, by=by
        )
        return Done(batch.path)

    return Importer(
        kind.key, kind.title, kind.roles, kind.columns_for, load, "Check the rows", kind.contents, sending.with_firm
    )
