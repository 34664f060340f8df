"""Filings as the rows of a file. Nothing here needs the database, so `check-file` shares it with the server."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from portal import ssns
from portal.tables.columns import CRD_COLUMN, FIRM_COLUMN, Column, RowReader, whole_number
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


def reading_of(reader: RowReader, number: int, raw: Any) -> checks.Reading:
    """JSON is read exactly as a single filing is."""
    if reader.heading is None:
        return checks.read(raw)
    row = reader(number, raw)
    return checks.read(row.values, row.problems)


def masked(values: dict[str, Any]) -> dict[str, Any]:
    if not (ssn := values.get("ssn")):
        return values
    return dict(ssns.without(ssn, values))
