"""Facts from a file: all of its rows, or none, with every fault named by its row."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from django.core.files import File

from portal import wording
from portal.accounts.roles import Actor
from portal.refusals import Refusal
from portal.tables import reading
from portal.workflow.services import service
from registration.people.facts import REPORTERS

MOST_CAVEATS = 5


class Upload(NamedTuple):
    """A kind of file."""

    columns: Sequence[reading.Column]
    record: Callable[..., Sequence[Any]]
    # For each record made, why it does not count, or nothing.
    caveats: Callable[[Sequence[Any]], Iterable[str]] | None = None


class Loaded(NamedTuple):
    size: int
    remarks: list[str]

    def message(self, by: Actor) -> str:
        outcome = "reported, for the exchange to verify" if by.firm_id else "recorded"
        return " ".join([f"{wording.counted(self.size, 'row')} {outcome}.", *self.remarks])


@service
def load(file: "File[bytes]", kind: Upload, *, by: Actor) -> Loaded:
    by.require(REPORTERS)
    table = reading.read(file.read(), kind.columns)
    records: Sequence[Any] = []
    try:
        records = kind.record(table.rows, by=by)
    except Refusal as refusal:
        table.add_faults(refusal)
    table.raise_faults()
    caveats = zip(table.numbers, kind.caveats(records), strict=True) if kind.caveats else ()
    remarks = [f"Row {number}: {caveat}" for number, caveat in caveats if caveat]
    if len(remarks) > MOST_CAVEATS:
        remarks[MOST_CAVEATS:] = [f"{len(remarks) - MOST_CAVEATS:,} more do not count: each record says why."]
    return Loaded(len({each.pk for each in records}), [*table.remarks, *remarks])
