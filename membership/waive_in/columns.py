"""What a firm gives for each person. The names are the column headings, the JSON keys and the form's."""

from portal import typed
from portal.tables.columns import CRD_COLUMN, Column
from registration.filings import fields

ACTIVE = ("active", "approved")


def _categories(text: str) -> list[str]:
    """As the firm wrote them: one that the exchange does not recognize is a reason, not an error."""
    if not (names := fields.list_of(typed.line)(text.replace(",", ";"))):
        raise ValueError("Give at least one category.")
    return list(names)


COLUMNS = [
    CRD_COLUMN,
    Column("first_name", typed.line, ["First", "Given name"]),
    Column("last_name", typed.line, ["Last", "Surname"]),
    Column("date_of_birth", None, ["DOB", "Birth date"], past=True),
    Column("email", typed.email, ["E-mail address"]),
    Column("categories", _categories, ["Category", "Registrations"]),
    Column("registered_on", None, ["Registered", "Registered since", "Active since"], past=True),
    Column("status", typed.line, ["Status on the approval date"], required=False),
    Column("terminated_on", None, ["Terminated", "Termination date"], required=False, past=True),
    Column("base_date", None, ["CE base date"], required=False, past=True),
    Column("ce_completed_on", None, ["CE completed"], required=False, past=True),
    Column("titles", fields.READERS["titles"], ["Title"], required=False),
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
