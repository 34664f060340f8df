"""Reading each field of a filing. The names are the JSON keys, the column headings and the form's."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from portal import clock, typed, wording
from registration.filings import disclosures
from registration.people.codes import Reader, category, exam, one_of
from registration.people.models import Title

TYPES = {"U4": ("initial", "amendment"), "U5": ("full", "partial", "amendment")}
REASONS = {
    "voluntary": "Left voluntarily",
    "permitted_to_resign": "Permitted to resign",
    "discharged": "Discharged",
    "deceased": "Deceased",
    "other": "Other",
}
# Only words that leave no doubt. "Terminated" and "involuntary" do not say which reason applies.
_REASON_WORDS = {
    "voluntary": ["voluntarily", "resigned", "resignation", "voluntary resignation", "quit", "retired", "retirement"],
    "permitted_to_resign": ["allowed to resign", "asked to resign", "resigned in lieu of termination"],
    "discharged": ["discharge", "fired", "dismissed", "dismissal", "terminated for cause", "for cause"],
    "deceased": ["died", "death", "passed away"],
    "other": ["laid off", "layoff", "reduction in force", "RIF", "position eliminated"],
}
_TYPE_WORDS = {"initial": ["new hire", "rehire"], "amendment": ["amend", "amended"]}
SELF_EXPLANATORY_REASONS = {"voluntary", "deceased"}
DETAIL_STATUSES = disclosures.STATUSES
# What an amendment can empty with `clear`, besides the answer to a question.
CLEARABLE = ("middle_name", "suffix", "titles", "other_names", "other_business", "explanation")
MOST_ITEMS = 100
_PLAIN_SSN = re.compile(r"(?!000|666)([0-9]{3})-?(?!00)([0-9]{2})-?(?!0000)([0-9]{4})")


def list_of(reader: Reader) -> Reader:
    def read(value: Any) -> list[Any]:
        items = re.split("[;\n]", value) if isinstance(value, str) else value
        if not isinstance(items, list):
            raise ValueError("Give a list, or text with ; between the items.")
        if len(items) > MOST_ITEMS:
            raise ValueError(f"Enter at most {MOST_ITEMS} items.")
        read_items = [reader(item) for item in items if not is_blank(item)]
        return [item for n, item in enumerate(read_items) if item not in read_items[:n]]

    return read


def record_of(readers: Mapping[str, Reader], required: Iterable[str]) -> Reader:
    def read(value: Any) -> dict[str, Any]:
        if not isinstance(value, dict) or value.keys() - readers.keys():
            raise ValueError(f"Give each entry as an object with {wording.listed(readers)}.")
        if missing := [name for name in required if is_blank(value.get(name))]:
            raise ValueError(f"Each entry needs {wording.listed(missing)}.")
        return {name: reader(value[name]) for name, reader in readers.items() if not is_blank(value.get(name))}

    return read


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip(" \t\r\n\xa0\u200b\ufeff"))


def day(value: Any) -> str:
    return typed.iso_date(value).isoformat()


def month(value: Any) -> str:
    text = typed.line(value)
    if match := re.fullmatch(r"(\d{4})-(\d\d?)", text, re.ASCII):
        text = f"{match[2]}/{match[1]}"
    try:
        first = typed.typed_date(re.sub(r"^(\w+)[-/., ]+(\d{4})$", r"\1 1 \2", text))
    except ValueError:
        raise ValueError("Enter a month and year, such as 3/2021 or March 2021.") from None
    return f"{first:%Y-%m}"


def ssn(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("Give the SSN as text, since a number loses its leading zeros.")
    if match := _PLAIN_SSN.fullmatch(value):
        return "".join(match.groups())
    digits = re.sub("[-\u2010-\u2014. ]", "", typed.line(value))
    if re.fullmatch(r"[0-9]{7,8}", value.strip()):
        raise ValueError(
            f"This SSN has {len(digits)} digits, most likely because a spreadsheet dropped its leading zero. "
            "Format the column as text, or write it with hyphens."
        )
    if not _PLAIN_SSN.fullmatch(digits):
        raise ValueError("Enter the nine digits of a valid SSN.")
    return digits


def reference(value: Any) -> str:
    return typed.line(str(value) if type(value) is int else value, 100)


def _question_ids() -> dict[str, str]:
    return {key: key for group in clock.book().disclosures.values() for key in group.questions}


question = one_of(_question_ids, "a question's id")


def exams(value: Any) -> dict[str, str]:
    if isinstance(value, str):
        pairs = [item.partition("=")[::2] for item in re.split("[;\n]", value) if item.strip()]
        if not all(passed_on for _, passed_on in pairs):
            raise ValueError("Give each exam with the day it was passed, as in S7=2019-03-04; S24=2021-06-01.")
    elif isinstance(value, dict):
        pairs = list(value.items())
    else:
        raise ValueError('Give pass dates as {"S7": "2019-03-04"}, or as S7=2019-03-04; S24=2021-06-01.')
    passes: dict[str, str] = {}
    for name, passed_on in pairs:
        if passes.setdefault(exam(name), on := day(passed_on)) != on:
            raise ValueError(f"{exam(name)} is given twice, with different dates.")
    return passes


def _fact_reader(name: str) -> Reader:
    if name in disclosures.CHOICES:
        return one_of(disclosures.CHOICES[name].copy, "a status" if name == "status" else f"a value of {name}")
    if name.endswith("_amount"):
        return lambda value: str(typed.money(value))
    return day if name.endswith("_on") else typed.line


def _document_ids(value: Any) -> list[int]:
    if not (isinstance(value, list) and all(type(each) is int and 0 < each < 2**63 for each in value)):
        raise ValueError("Give the attachments as a list of the ids of uploaded documents.")
    if len(value) > disclosures.MOST_DOCUMENTS:
        raise ValueError(f"A disclosure can have at most {disclosures.MOST_DOCUMENTS} attachments.")
    return list(dict.fromkeys(value))


_DETAILS = {
    each.title: record_of(
        {"description": typed.paragraphs}
        | {name: _fact_reader(name) for name in each.labels}
        | {disclosures.DOCUMENTS: _document_ids},
        required=["description"],
    )
    for each in disclosures.TYPES.values()
}


def details(value: Any) -> str | dict[str, dict[str, Any]]:
    """One text for all the questions, or for each a text or the facts of its type."""
    if not isinstance(value, dict):
        return typed.paragraphs(value)
    read = {}
    for key, each in value.items():
        asked = question(key)
        try:
            detail = _DETAILS[disclosures.type_of(asked).title](
                {"description": each} if isinstance(each, str) else each
            )
        except ValueError as error:
            raise ValueError(f"{asked}: {error}") from None
        read[asked] = {name: fact for name, fact in detail.items() if fact != []}
    return read


_SPELL = {"from": month, "to": month}
ADDRESS = {**_SPELL, **dict.fromkeys(["street", "city", "region", "postal_code", "country"], typed.line)}
JOB = {**_SPELL, **dict.fromkeys(["employer", "position", "city"], typed.line)}
REQUIRED_IN = {"addresses": ["from", "street", "city", "country"], "employment": ["from", "employer"]}
title = one_of(lambda: dict(Title.choices), "a title")

READERS: dict[str, Reader] = {
    "form": one_of(lambda: {form: f"Form {form}" for form in TYPES}, "a form"),
    "type": one_of(
        lambda: {kind: kind for kinds in TYPES.values() for kind in kinds}, "a type of filing", _TYPE_WORDS.copy
    ),
    "firm_crd": typed.crd,
    "individual_crd": typed.crd,
    "first_name": typed.line,
    "middle_name": typed.line,
    "last_name": typed.line,
    "suffix": typed.line,
    "other_names": list_of(typed.line),
    "date_of_birth": day,
    "ssn": ssn,
    "email": typed.email,
    "addresses": list_of(record_of(ADDRESS, REQUIRED_IN["addresses"])),
    "employment": list_of(record_of(JOB, REQUIRED_IN["employment"])),
    "other_business": typed.paragraphs,
    "employed_on": day,
    "titles": list_of(title),
    "categories": list_of(category),
    "duties_changed_on": day,
    "exams": exams,
    "base_date": day,
    "ce_completed_on": day,
    "last_registered_on": day,
    "last_principal_on": day,
    "terminated_on": day,
    "reason": one_of(lambda: REASONS, "a reason", _REASON_WORDS.copy),
    "explanation": typed.paragraphs,
    "disclosures": list_of(question),
    "disclosure_details": details,
    "learned_on": day,
    "signed_on": day,
    "acknowledged_on": day,
    "efforts": typed.paragraphs,
    "clear": list_of(one_of(lambda: {name: name for name in CLEARABLE} | _question_ids(), "something to clear")),
    "reference": reference,
}
DATES = [name for name, reader in READERS.items() if reader is day]
HISTORY = ("base_date", "ce_completed_on", "last_registered_on", "last_principal_on")


def date_in(values: Mapping[str, Any], name: str) -> date | None:
    return date.fromisoformat(values[name]) if name in values else None
