"""Filings as the rows of a file. Nothing here needs the database, so `check-file` shares it with the server."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from portal import ssns
from portal.tables.columns import CRD_COLUMN, FIRM_COLUMN, Column, Row, RowReader, whole_number
from registration.filings import checks, fields, versions

REQUIRED = ("form", "type", "date_of_birth")
ALSO_CALLED = {
    "form": ["form type"],
    "type": ["filing type"],
    "first_name": ["first", "given name", "forename"],
    "middle_name": ["middle"],
    "last_name": ["last", "surname", "family name"],
    "date_of_birth": ["DOB", "birth date", "born"],
    "ssn": ["social security no"],
    "employed_on": ["employment date", "hire date", "date of hire", "start date"],
    "titles": ["title"],
    "categories": ["category", "registration category"],
    "exams": ["exam"],
    "signed_on": ["date signed", "signature date"],
    "terminated_on": ["termination date", "date terminated"],
    "reason": ["termination reason"],
    "reference": ["ref", "employee id"],
}


def _codes(text: str) -> str:
    """No code holds a comma, so one can only separate two."""
    return text.replace(",", ";")


def _ssn(text: str) -> str:
    return text if re.fullmatch(r"\d{3}\D\d\d\D\d{4}", text) else whole_number(text)


def _full_form_only(text: str) -> str:
    raise ValueError("The full form's histories do not fit in a cell. Send this filing as JSON.")


# What a cell needs beyond the reading that every filing gets.
_CELL_READERS: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(["categories", "titles", "disclosures", "clear"], _codes),
    **dict.fromkeys(fields.REQUIRED_IN, _full_form_only),
    "ssn": _ssn,
}


def _column(name: str) -> Column:
    if name == FIRM_COLUMN.name:
        return FIRM_COLUMN
    if name == CRD_COLUMN.name:
        return replace(CRD_COLUMN, required=False)
    return Column(
        name,
        None if name in fields.DATES else _CELL_READERS.get(name, str),
        [versions.label_of(name) or name, *ALSO_CALLED.get(name, ())],
        required=name in REQUIRED,
        past=name == "date_of_birth",
        lists_dates=name == "exams",
    )


COLUMNS = [_column(name) for name in fields.READERS]


GUIDE = {
    "form": "U4 or U5.",
    "type": "For a U4, initial (also a transfer or a return) or amendment. For a U5, full, partial or amendment.",
    "firm_crd": "Your firm's CRD number, on every row.",
    "individual_crd": "The person's CRD number. Someone who has none is filed on the full form, not in a table.",
    "date_of_birth": "On every row. It must match the record.",
    "first_name": "Needed on an initial U4. An amendment gives only what changes.",
    "middle_name": "Optional.",
    "last_name": "Needed on an initial U4.",
    "suffix": "Optional.",
    "email": "Needed on an initial U4. The person's copies go here.",
    "ssn": "Optional. Write it with hyphens, so that a spreadsheet keeps a leading zero.",
    "categories": "Needed on an initial U4 and a partial U5. Codes or names, with ; between them.",
    "titles": "Optional: cco, officer or partner, with ; between them.",
    "exams": "Passes, like S7=2019-03-04; S24=2021-06-01.",
    "employed_on": "Needed on an initial U4.",
    "signed_on": "The day the person signed. Needed on an initial U4.",
    "base_date": "The day of their first registration, if that was elsewhere.",
    "ce_completed_on": "When they last completed continuing education elsewhere.",
    "last_registered_on": "When their last registration elsewhere ended.",
    "last_principal_on": "The same, as Principal.",
    "duties_changed_on": "On an amendment with the category PRINCIPAL: the day they began to act.",
    "disclosures": "The questions answered yes, such as 14A(1)(a), or 7A to 7F on a U5, with ; between them.",
    "disclosure_details": "Needed with any yes.",
    "learned_on": "On an amendment: when the firm learned the facts.",
    "acknowledged_on": "On an amendment to the disclosures, in place of signed_on.",
    "efforts": "Or what the firm did to get the person's signature.",
    "terminated_on": "Needed on a U5.",
    "reason": "On a full U5: voluntary, permitted_to_resign, discharged, deceased or other.",
    "explanation": "Needed unless the reason is voluntary or deceased.",
    "reference": "Optional: your own id, which comes back with the result.",
}


def read(reader: RowReader, number: int, raw: Any) -> Row:
    """JSON is read exactly as a single filing is."""
    if reader.heading is None:
        reading = checks.read(raw)
    else:
        row = reader(number, raw)
        reading = checks.read(row.values, row.problems)
    return Row(number, reading.values, reading.problems)


def masked(values: dict[str, Any]) -> dict[str, Any]:
    if not (ssn := values.get("ssn")):
        return values
    return dict(ssns.without(ssn, values))
