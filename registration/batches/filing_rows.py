"""Filings as the rows of a file. Nothing here needs the database, so `check-file` shares it with the server."""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from portal import clock, ssns
from portal.refusals import Problem
from portal.tables import statuses, vocabulary
from portal.tables.cells import whole_number
from portal.tables.columns import CRD_COLUMN, FIRM_COLUMN, Choices, Column, Row
from portal.tables.rows import RowReader
from portal.tables.statuses import ACTIVE, COMPLETED, ENDED, INACTIVE, PENDING
from registration.batches import code_lists
from registration.batches.kinds import Contents
from registration.filings import checks, fields
from registration.people.models import Title

REQUIRED = ("form", "type", "date_of_birth")
ALSO_CALLED = {name: vocabulary.headings(name)[0] for name in fields.READERS}
CONTENTS = {
    "new-hires": Contents(
        "New hires, transfers and returns: an initial U4 for each", {"form": "U4", "type": "initial"}
    ),
    "amendments": Contents("Changes: a U4 amendment for each", {"form": "U4", "type": "amendment"}),
    "terminations": Contents(
        "Terminations: a full U5 for each",
        {"form": "U5", "type": "full"},
        unused=("employed_on", "ssn", "titles", "exams", *fields.HISTORY),
    ),
    "mixed": Contents("Several kinds: the file has columns for the form and its type", {}),
}


def _codes(text: str) -> str:
    """No code holds a comma, so one can only separate two."""
    return text.replace(",", ";")


_WRITTEN_SSN = re.compile(r"\d{3}\D\d\d\D\d{4}")


def _ssn(text: str) -> str:
    return text if _WRITTEN_SSN.fullmatch(text) else whole_number(text)


def _full_form_only(text: str) -> str:
    raise ValueError("The full form's histories do not fit in a cell. Send this filing as JSON.")


# What a cell needs beyond the reading that every filing gets.
_CELL_READERS: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(["disclosures", "clear"], _codes),
    **dict.fromkeys(fields.REQUIRED_IN, _full_form_only),
    "ssn": _ssn,
}
_CHOICES = {
    "form": Choices(lambda: {form: form for form in fields.TYPES}, fields.READERS["form"]),
    "type": Choices(
        lambda: {each: each.title() for kinds in fields.TYPES.values() for each in kinds}, fields.READERS["type"]
    ),
    "titles": Choices(lambda: dict(Title.choices), fields.title, is_list=True),
    "categories": code_lists.CATEGORIES,
    "exams": code_lists.EXAMS,
    "reason": Choices(fields.REASONS.copy, fields.READERS["reason"]),
}


def _column(name: str) -> Column:
    if name == FIRM_COLUMN.name:
        return FIRM_COLUMN
    if name == CRD_COLUMN.name:
        return replace(CRD_COLUMN, required=False)
    return Column(
        name,
        None if name in fields.DATES else _CELL_READERS.get(name, str),
        required=name in REQUIRED,
        past=name == "date_of_birth",
        lists_dates=name == "exams",
        choices=_CHOICES.get(name),
        parts=code_lists.ONE_COLUMN_PER_EXAM if name == "exams" else None,
    )


def _fitting_statuses(values: Mapping[str, Any]) -> list[str]:
    if values.get("form") != "U5":
        return [ACTIVE, PENDING, COMPLETED]
    is_still_here = values.get("type") != "full" or values.get("terminated_on", date.min) >= clock.today()
    return [ENDED, INACTIVE, PENDING, COMPLETED, *[ACTIVE] * is_still_here]


EXAM_STATUS = statuses.status_column(
    lambda values: [COMPLETED, ACTIVE] if "exams" in values else statuses.LABELS,
    "The row's exams are read as passes, so give the date of a pass only.",
    "exam_status",
    "An exam's result",
    r"(?=.*\b(exams?|series|sie|s ?\d+)\b).*\b(status|result|outcome|grade|pass fail)\b.*",
)
COLUMNS = [
    *map(_column, fields.READERS),
    EXAM_STATUS,
    statuses.status_column(_fitting_statuses, "That does not fit this kind of filing."),
    statuses.end_column("terminated_on"),
    statuses.flag_column(
        "any_disclosure",
        "Whether there is a disclosure",
        r".*\b(disclos\w*|drps?|criminal|felony|bankruptcy|q? ?14 ?[a-m])\b.*",
        ["disclosures"],
        "This looks like a disclosure. List the questions answered yes in a column named disclosures.",
    ),
]


GUIDE = {
    "form": "U4 or U5.",
    "type": "For a U4, initial (also a transfer or a return) or amendment. For a U5, full, partial or amendment.",
    "firm_crd": "Optional: your firm's CRD number.",
    "individual_crd": "The person's CRD number. Someone who has none is filed on the full form, not in a table.",
    "date_of_birth": "On every row. It must match the record.",
    "first_name": "Needed on an initial U4, unless the person has only one name. An amendment gives only what changes.",
    "middle_name": "Optional.",
    "last_name": "Needed on an initial U4.",
    "suffix": "Optional.",
    "email": "Needed on an initial U4. The person's copies go here.",
    "ssn": "Optional. Write it with hyphens, so that a spreadsheet keeps a leading zero.",
    "categories": "Needed on an initial U4 and a partial U5. Codes or names, with ; between them.",
    "titles": "Optional: cco, officer or partner, with ; between them.",
    "exams": "Passes, like S7=2019-03-04; S24=2021-06-01. Or give each exam a column, such as Series 7 date.",
    "employed_on": "Needed on an initial U4.",
    "signed_on": "The day the person signed. Needed on an initial U4.",
    "base_date": "The day of their first registration, if that was not here.",
    "ce_completed_on": "When they last completed CE before this registration.",
    "last_registered_on": "When their prior registration ended.",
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
    """JSON is read as a single filing is, once it has the file's defaults and has lost its placeholders."""
    if reader.heading is None:
        cells, reading = reader.names_checked(number, raw := reader.as_object(raw)), checks.read(raw)
        problems = reading.problems
    else:
        cells = reader(number, raw)
        reading = checks.read(cells.values, cells.problems)
        added = reading.problems[len(cells.problems) :]
        problems = [*cells.problems, *map(reader.explained, added)] if added else reading.problems
    row = Row(number, reading.values, problems)
    if cells.warnings:
        row.warn(*cells.warnings)
    if "first_name" not in row.values and reading.kind == ("U4", "initial") and reading.lacks("first_name"):
        # Or a column that nobody recognized would leave everyone with one name.
        if reader.heading is not None and not reader.has_column("first_name"):
            message = "The file needs a column for this. Leave its cell empty for someone who has only one name."
            row.problems.append(Problem("required", message, "first_name"))
        elif "last_name" in row.values:
            row.warn(
                Problem("one_name", "There is no first name, so this person is filed with one name.", "first_name")
            )
    return row


def keys_of(values: Mapping[str, Any]) -> list[Hashable]:
    return [(values["individual_crd"], values.get("form"))] if "individual_crd" in values else []


def masked(values: dict[str, Any]) -> dict[str, Any]:
    if not (ssn := values.get("ssn")):
        return values
    return dict(ssns.without(ssn, values))
