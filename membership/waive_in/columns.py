"""What a firm gives for each person. The names are the column headings, the JSON keys and the form's."""

from collections.abc import Mapping
from typing import Any

from portal import typed
from portal.tables import statuses
from portal.tables.columns import CRD_COLUMN, Choices, Column
from registration.batches import code_lists
from registration.filings import fields
from registration.people.models import Title

ACTIVE = ("active", "approved")


def _categories(text: str) -> list[str]:
    """One that the exchange does not recognize is kept as the firm wrote it. It is a reason, not an error."""
    if not (names := fields.list_of(typed.line)(text.replace(",", ";"))):
        raise ValueError("Enter at least one category.")
    return list(names)


def _known_status(text: str) -> str:
    """Any but an active one is kept as the firm wrote it, for the reason why the person is left out."""
    return ACTIVE[0] if statuses.meaning_of(text) in (statuses.ACTIVE, statuses.YES) else text


def _fitting_statuses(values: Mapping[str, Any]) -> list[str]:
    is_left_out = "terminated_on" in values or values.get("status", ACTIVE[0]) not in ACTIVE
    return list(statuses.LABELS) if is_left_out else [statuses.ACTIVE, statuses.COMPLETED]


COLUMNS = [
    CRD_COLUMN,
    Column("first_name", typed.line, may_be_empty=True),
    Column("last_name", typed.line),
    Column("date_of_birth", None, past=True),
    Column("email", typed.email),
    Column("categories", _categories, choices=code_lists.HELD_CATEGORIES),
    Column("registered_on", None, past=True),
    Column("status", typed.line, required=False, choices=Choices(statuses.LABELS.copy, _known_status)),
    Column("terminated_on", None, required=False, past=True),
    Column("base_date", None, required=False, past=True),
    Column("ce_completed_on", None, required=False, past=True),
    Column(
        "titles",
        fields.READERS["titles"],
        required=False,
        choices=Choices(lambda: dict(Title.choices), fields.title, is_list=True),
    ),
    statuses.status_column(_fitting_statuses, "The rest of the row has them active.", "other_status", "Another status"),
    statuses.end_column("terminated_on"),
]
EXAMPLE = [
    9100001,
    "Ana",
    "Example",
    "1984-03-23",
    "ana@example.com",
    "AT; PRINCIPAL",
    "2019-03-04",
    "active",
    "",
    "2015-06-01",
    "",
    "cco; officer",
]
