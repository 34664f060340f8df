"""Columns that are not stored, but can change what a row means: a status, a result or an end date."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from portal import typed
from portal.tables import cells
from portal.tables.columns import Choices, Column

ACTIVE, PENDING, COMPLETED, INACTIVE, ENDED, FAILED, YES = (
    "active",
    "pending",
    "completed",
    "inactive",
    "ended",
    "failed",
    "yes",
)
LABELS = {
    ACTIVE: "Active",
    PENDING: "Pending",
    COMPLETED: "Completed or passed",
    INACTIVE: "Inactive or suspended",
    ENDED: "Terminated",
    FAILED: "Failed or not completed",
}
_WORDS = {
    ACTIVE: "a, approved, current, registered, effective, employed, hired, member, good standing, in good standing, "
    "full time, part time, FT, PT, permanent, regular, new, new hire",
    PENDING: "in progress, onboarding, requested, submitted, to file, ready",
    COMPLETED: "complete, done, pass, passed, official pass, satisfied, cleared, clear, received, signed, OK",
    INACTIVE: "suspended, CE inactive, on leave, leave, LOA, lapsed",
    ENDED: "terminated, termed, term, resigned, left, former, separated, withdrawn, retired, discharged, deceased, "
    "canceled, cancelled, expired",
    FAILED: "fail, incomplete, not complete, not completed, not started, no show, no, n, false, 0",
    YES: "y, true, 1, x",
}
_MEANINGS = {typed.squeezed(word): meaning for meaning, text in _WORDS.items() for word in (meaning, *text.split(","))}
# Human resources keep many statuses and end dates that have no bearing on a registration.
_UNRELATED = (
    r"(?!.*\b(marital|citizen\w*|visa|immigration|veteran|tax|flsa|exempt|pay|payroll|benefits?|insurance|"
    r"probation\w*|passport|disability|badge|laptop)\b)"
)
_STATUS = (
    rf"{_UNRELATED}(.*\b(status|result|outcome|standing|disposition|pass fail)\b.*"
    r"|(is |currently |still )?(active|passed|complete|completed|registration state))"
)
STATUS_HEADING = re.compile(_STATUS)
_END = (
    rf"{_UNRELATED}.*\b(terminat(ed|ion)|termed|term (date|dt)|end|ended|left|leaving|separat(ed|ion)|last day|"
    r"resign\w*|withdraw\w*|cancel\w*|expir\w*|inactive|suspen\w*|revo[ck]\w*|barred|exit)\b.*"
)
Values = Mapping[str, Any]


def meaning_of(text: str) -> str:
    if meaning := _MEANINGS.get(typed.squeezed(text)):
        return meaning
    raise ValueError(f"The status “{cells.shown(text)}” is not one that we know, and it may change what the row means.")


CHOICES = Choices(LABELS.copy, meaning_of)


def status_column(
    allowed: Callable[[Values], Collection[str]],
    otherwise: str,
    name: str = "status",
    label: str = "Status",
    pattern: str = _STATUS,
) -> Column:
    """It stops a row whose status is not among those that its other values allow."""

    def check(text: str, values: Values) -> None:
        meaning, fitting = meaning_of(text), allowed(values)
        if meaning not in fitting and not (meaning == YES and (ACTIVE in fitting or COMPLETED in fitting)):
            raise ValueError(f"The status is “{cells.shown(text)}”. {otherwise}")

    return Column(name, str, required=False, label=label, choices=CHOICES, check=check, pattern=re.compile(pattern))


def flag_column(name: str, label: str, pattern: str, accounted_for_by: Collection[str], otherwise: str) -> Column:
    """It stops a row that has anything but a no in it, unless the row has one of the fields that account for that."""

    def check(text: str, values: Values) -> None:
        if text.lower() not in cells.NO and not any(values.get(each) for each in accounted_for_by):
            raise ValueError(otherwise)

    return Column(name, str, required=False, label=label, check=check, pattern=re.compile(pattern))


def end_column(*end_dates: str) -> Column:
    message = "This looks like an ending, which the rest of the row does not have."
    return flag_column("other_end_date", "Another end date", _END, end_dates, message)
