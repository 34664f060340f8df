"""Facts from a file: all of its rows, or none, with every fault named by its row."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.core.files import File

from portal import wording
from portal.accounts.roles import Actor
from portal.refusals import Refusal
from portal.tables import reading
from portal.workflow.services import service
from registration.people.facts import REPORTERS


class Loaded(NamedTuple):
    records: Sequence[Any]
    remarks: list[str]

    def message(self, by: Actor) -> str:
        outcome = "The exchange verifies them next." if by.firm_id else "They count at once."
        return " ".join([f"{wording.counted(len(self.records), 'row')} recorded. {outcome}", *self.remarks])


@service
def load(
    file: "File[bytes]", columns: Sequence[reading.Column], record: Callable[..., Sequence[Any]], *, by: Actor
) -> Loaded:
    by.require(REPORTERS)
    table = reading.read(file.read(), columns)
    records: Sequence[Any] = []
    try:
        records = record(table.rows, by=by)
    except Refusal as refusal:
        table.add_faults(refusal)
    table.raise_faults()
    return Loaded(records, table.remarks)
