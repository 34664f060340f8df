"""Everything that can be checked in a filing without the database."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta

from portal import clock, ssns, wording
from portal.api.fields import unknown_field
from portal.refusals import Invalid, Problem
from registration.filings import fields, gaps
from registration.filings.fields import DATES, HISTORY, READERS, TYPES, date_in
from registration.people.identity import YOUNGEST, require_working_age

# A date further ahead than this is a slip of the pen.
FURTHEST_AHEAD = relativedelta(years=1)
MAY_LIE_AHEAD = {"employed_on", "terminated_on"}

_ALWAYS = {"form", "type", "firm_crd", "individual_crd", "date_of_birth", "reference", "signed_on"}
_NO_FREE_TEXT = {"form", "type", "ssn", "firm_crd", "individual_crd", "categories", "titles", "exams", *DATES}
_NAMES = {"first_name", "middle_name", "last_name", "suffix", "email"}
_DISCLOSING = {"disclosures", "disclosure_details", "learned_on"}
_U4 = _ALWAYS | _NAMES | _DISCLOSING | {*HISTORY, "clear", "ssn", "titles", "categories", "exams", "employed_on"}
_U4 |= {"other_names", "addresses", "employment", "other_business"}
_U5 = _ALWAYS | _NAMES | _DISCLOSING | {"terminated_on", "explanation"}
BELONGING = {
    ("U4", "initial"): _U4,
    ("U4", "amendment"): _U4 | {"duties_changed_on", "acknowledged_on", "efforts"},
    ("U5", "full"): _U5 | {"reason"},
    ("U5", "partial"): _U5 | {"categories"},
    ("U5", "amendment"): _U5 | {"reason", "clear"},
}
REQUIRED = {
    ("U4", "initial"): ["last_name", "email", "employed_on", "signed_on", "categories"],
    ("U5", "full"): ["terminated_on", "reason"],
    ("U5", "partial"): ["terminated_on", "categories"],
}


@dataclass
class Reading:
    """A filing's fields, normalized to JSON data, with everything that is wrong with them."""

    values: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    # For an import: the day on which the rules judge it, if that is not today.
    judged_on: "date | None" = field(default=None, kw_only=True)

    @property
    def kind(self) -> tuple[str, str]:
        return self.values.get("form", ""), self.values.get("type", "")

    def date(self, name: str) -> date | None:
        return date_in(self.values, name)

    def lacks(self, name: str) -> bool:
        """Not given at all, as against given and unreadable, which has been reported already."""
        return not (self.values.get(name) or (self.problems and any(each.field == name for each in self.problems)))


def read(raw: Any, unreadable: Iterable[Problem] = ()) -> Reading:
    """`unreadable` is what a file's reader has found wrong already, with fields that `raw` therefore lacks."""
    if isinstance(raw, Reading):
        return raw
    reading = Reading(problems=list(unreadable))
    if not isinstance(raw, Mapping):
        reading.problems.append(Problem("invalid", "A filing is an object of named fields."))
        return reading
    for name, value in raw.items():
        if name not in READERS:
            if len(reading.problems) < len(READERS):  # the search for a near name is slow
                message = unknown_field(name, READERS)
                reading.problems.append(Problem("unknown_field", message, ascii(name)[1:-1][:100]))
        elif not fields.is_blank(value):
            try:
                reading.values[name] = READERS[name](value)
            except ValueError as error:
                reading.problems.append(Problem("invalid", str(error), name))
    for check in (_shape, _dates, _disclosures, _full_form, _ending):
        reading.problems += list(check(reading))
    return reading


def touches_disclosures(values: Mapping[str, Any]) -> bool:
    return bool(values.get("disclosures")) or any(name not in fields.CLEARABLE for name in values.get("clear", ()))


def ssn_warnings(values: Mapping[str, Any]) -> Iterator[Problem]:
    message = "This looks as if it holds an SSN. Free text is not encrypted or masked, so take it out."
    for name, value in values.items():
        if name not in _NO_FREE_TEXT and any(map(ssns.appears_in, _texts(value))):
            yield Problem("possible_ssn", message, name)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        # An amount, or a ZIP+4 code without its hyphen, can have nine digits too.
        free = (each for key, each in value.items() if not key.endswith(("postal_code", "_amount")))
        yield from (text for each in free for text in _texts(each))
    elif isinstance(value, list):
        yield from (text for each in value for text in _texts(each))


def _shape(reading: Reading) -> Iterator[Problem]:
    form, kind = reading.kind
    required = ["form", "type", "firm_crd", "date_of_birth", *REQUIRED.get(reading.kind, [])]
    has_histories = not (reading.lacks("addresses") and reading.lacks("employment"))
    if reading.lacks("individual_crd") and not (reading.kind == ("U4", "initial") and has_histories):
        hint = " Someone who has none is filed on the full form." if reading.kind == ("U4", "initial") else ""
        yield Problem("required", f"Enter the person's CRD number.{hint}", "individual_crd")
    for name in filter(reading.lacks, required):
        if name == "signed_on":
            yield Problem("required", "Enter the date the person signed.", name, clock.book().cite("signature"))
        else:
            yield Problem("required", "Choose at least one." if name == "categories" else "This is required.", name)
    if reading.kind in BELONGING:
        for name in sorted(reading.values.keys() - BELONGING[reading.kind]):
            if reading.values.pop(name):
                yield Problem("not_applicable", f"This does not belong on a {form} of type {kind}.", name)
    elif form and kind:
        yield Problem("invalid", f"The type of a {form} is {wording.listed(TYPES[form], 'or')}.", "type")

    if "duties_changed_on" not in reading.values:
        return
    categories = clock.book().categories
    promotable = [code for code, category in categories.items() if category.promotion]
    elevated = set(promotable) & set(reading.values.get("categories", ()))
    if not elevated and (reading.lacks("categories") or "categories" in reading.values):
        yield Problem(
            "required", f"A change of duties goes with the category {wording.listed(promotable, 'or')}.", "categories"
        )


def _dates(reading: Reading) -> Iterator[Problem]:
    today, born = clock.today(), reading.date("date_of_birth")
    try:
        if born and today.year - born.year <= YOUNGEST:
            require_working_age(born)
    except Invalid as refusal:
        yield from refusal.problems
        born = None
    dated = [(name, reading.values[name]) for name in DATES if name in reading.values and name != "date_of_birth"]
    dated += [("exams", passed_on) for passed_on in reading.values.get("exams", {}).values()]
    if isinstance(details := reading.values.get("disclosure_details"), dict):
        dated += [
            ("disclosure_details", on) for each in details.values() for name, on in each.items() if name[-3:] == "_on"
        ]
    for name, text in dated:
        day = date.fromisoformat(text)
        if name in MAY_LIE_AHEAD and day > today and day > today + FURTHEST_AHEAD:
            yield Problem("impossible_date", f"{wording.day(day)} is over a year ahead. Check the year.", name)
        elif name not in MAY_LIE_AHEAD and day > today:
            yield Problem("future_date", f"{wording.day(day)} is in the future.", name)
        elif born and day <= born:
            yield Problem("impossible_date", f"{wording.day(day)} is before the person was born.", name)


def _disclosures(reading: Reading) -> Iterator[Problem]:
    values, book = reading.values, clock.book()
    form, answered = reading.kind[0], values.get("disclosures", [])
    if not (answered or "disclosure_details" in values or "clear" in values):
        return
    if form and (foreign := [each for each in answered if each not in book.questions(form)]):
        yield Problem("invalid", f"{wording.listed(foreign)} is not asked on Form {form}.", "disclosures")
    details = values.get("disclosure_details")
    if isinstance(details, str) and answered:
        values["disclosure_details"] = details = {each: {"description": details} for each in answered}
    if details and (strays := reading.lacks("disclosures") or (answered and set(details) - set(answered))):
        which = wording.listed(sorted(strays)) if isinstance(strays, set) else "a question"
        yield Problem("required", f"There are details for {which}, which is not answered yes.", "disclosures")
    for each, detail in details.items() if isinstance(details, dict) else ():
        if "resolved_on" in detail and detail["resolved_on"] < detail.get("occurred_on", ""):
            yield Problem("impossible_date", f"{each} cannot be resolved before it happened.", "disclosure_details")
    unexplained = [each for each in answered if each not in (details or ())]
    if unexplained and (details or reading.lacks("disclosure_details")):
        message = f"A yes needs its details: {wording.listed(unexplained)}."
        yield Problem("required", message, "disclosure_details", book.cite("form_u4"))
    if both := [name for name in values.get("clear", ()) if name in answered or values.get(name)]:
        yield Problem("invalid", f"{wording.listed(both)} is both given and cleared.", "clear")

    consents = ("signed_on", "acknowledged_on", "efforts")
    if reading.kind == ("U4", "amendment") and touches_disclosures(values) and all(map(reading.lacks, consents)):
        message = (
            "A change to the disclosures needs the person's signature, their written acknowledgment, "
            "or a record of the firm's efforts to get one."
        )
        yield Problem("required", message, "signed_on", book.cite("signature"))


def _full_form(reading: Reading) -> Iterator[Problem]:
    rules, values = clock.book().full_form, reading.values
    whole = reading.kind == ("U4", "initial") and not (reading.lacks("addresses") and reading.lacks("employment"))
    for name, years in (("addresses", rules.address_years), ("employment", rules.employment_years)):
        if name in values or (whole and reading.lacks(name)):
            born = reading.date("date_of_birth")
            for fault in gaps.faults(values.get(name, []), years, rules.longest_gap_months, born, clock.today()):
                yield Problem("history_gap", fault, name, rules.citation)
    if whole and "disclosures" not in values and reading.lacks("disclosures"):
        message = "The full form answers every question: list those answered yes, or give an empty list."
        yield Problem("required", message, "disclosures", rules.citation)


def _ending(reading: Reading) -> Iterator[Problem]:
    reason = reading.values.get("reason")
    needs_explanation = reason and reason not in fields.SELF_EXPLANATORY_REASONS
    if reading.kind == ("U5", "full") and needs_explanation and reading.lacks("explanation"):
        yield Problem("required", "This reason needs an explanation.", "explanation", clock.book().cite("form_u5"))
