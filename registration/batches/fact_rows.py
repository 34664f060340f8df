"""Exam results, CE completions and fingerprints as the rows of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from portal import typed
from portal.tables import statuses
from portal.tables.cells import whole_number
from portal.tables.columns import Choices, Column
from portal.tables.statuses import COMPLETED, FAILED
from registration.batches import code_lists
from registration.education import services as education
from registration.exams import services as exams
from registration.people import codes

# What vendors put where the category goes, when the CE is for all of them.
_WHOLE_PROGRAM = {"regulatoryelement", "regelement", "re", "ce", "continuingeducation", "all"}


def with_status(columns: Sequence[Column]) -> list[Column]:
    otherwise = "Only what has been completed can be recorded."
    return [*columns, statuses.status_column(lambda values: [COMPLETED], otherwise)]


def results_in(values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One for each exam column that has a date, and none for an exam that was passed over."""
    dated = [item.split("=") for item in values["exams"].split("; ")] if "exams" in values else []
    results = [{"exam": code, "taken_on": date.fromisoformat(day)} for code, day in dated]
    results += (
        [{"exam": values["exam"], "taken_on": values["taken_on"]}] if {"exam", "taken_on"} <= values.keys() else []
    )
    return [
        each | {"individual_crd": values["individual_crd"], "passed": values.get("passed", True)} for each in results
    ]


def _ce_category(text: str) -> str:
    return "" if typed.squeezed(text) in _WHOLE_PROGRAM else code_lists.category(text)


def _changed(columns: Sequence[Column], **changes: Mapping[str, Any]) -> list[Column]:
    return [replace(column, **changes.get(column.name, {})) for column in columns]


def _reader(columns: Sequence[Column], name: str) -> Any:
    return next(column.reader for column in columns if column.name == name)


_read_year = _reader(education.UPLOAD.columns, "year")
_OUTCOMES = Choices(lambda: {"pass": "Pass", "fail": "Fail"}, _reader(exams.UPLOAD.columns, "passed"))
EXAM_COLUMNS = [
    *_changed(
        exams.UPLOAD.columns,
        exam={
            "choices": code_lists.EXAMS._replace(is_list=False),
            "parts": code_lists.ONE_COLUMN_PER_EXAM,
            "yields_to_parts": True,
        },
        passed={"choices": _OUTCOMES, "yields_to_parts": True},
        taken_on={"yields_to_parts": True},
    ),
    statuses.status_column(
        lambda values: [COMPLETED] if values.get("passed", True) else [COMPLETED, FAILED],
        "That does not agree with the result.",
    ),
]
COMPLETION_COLUMNS = with_status(
    _changed(
        education.UPLOAD.columns,
        category={"choices": Choices(codes.category_names, _ce_category)},
        year={"reader": lambda text: _read_year(whole_number(text))},
    )
)
