"""People and their registrations from the exchange's earlier system.

A row goes through the ordinary filing rules, as an approved U4 of the day of registration and a U5 for each ending.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any

from django.db import transaction

from membership.imports.backdating import Dated, backdate
from membership.standing.models import Term
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.refusals import Conflict, Problem, Refusal
from portal.tables import statuses
from portal.tables.columns import CRD_COLUMN, Column, Row
from portal.workflow.models import Span
from registration.batches import code_lists, filing_rows
from registration.batches.kinds import Outcome
from registration.batches.models import Batch
from registration.filings import checks, receiving
from registration.filings.checks import Reading
from registration.filings.models import Filing
from registration.history.outcome import State as RegistrationState
from registration.people.models import Registration, RegistrationSpan
from registration.people.person_records import PersonRecord

GUIDE = {
    "firm_crd": "The firm's CRD number. Import the members first.",
    "individual_crd": "The person's CRD number.",
    "first_name": "Needed, unless the person has only one name.",
    "middle_name": "Optional.",
    "last_name": "Needed.",
    "suffix": "Optional.",
    "date_of_birth": "Needed.",
    "email": "Optional, but without it they get no reminders.",
    "ssn": "Optional. Write it with hyphens.",
    "titles": "Optional: cco, officer or partner, with ; between them.",
    "employed_on": "The day of registration, if left blank.",
    "categories": "Those that began and ended together, with ; between them. Others get rows of their own.",
    "registered_on": "The first day of these registrations here. It stands for their exams.",
    "exams": "Optional: passes, like S7=2019-03-04; S24=2021-06-01.",
    "base_date": "Their first registration anywhere, if that was earlier.",
    "ce_completed_on": "When they last completed CE. It vouches for every window opened by then.",
    "terminated_on": "The day on which these registrations ended, if they have.",
    "left_on": "The day on which they left the firm, which ends all that remain. Give it on their last row there.",
    "reason": "Why they left, if it is known: voluntary, permitted_to_resign, discharged, deceased or other.",
    "explanation": "Optional, with the reason.",
    "reference": "Optional: the id in the earlier system.",
}
_NEEDED = ("firm_crd", "first_name", "last_name", "date_of_birth", "categories")
_ENDS = ("terminated_on", "left_on")


def _fitting_statuses(values: Mapping[str, Any]) -> list[str]:
    has_ended = any(values.get(name, date.max) <= clock.today() for name in _ENDS)
    return [statuses.ACTIVE, *[statuses.ENDED, statuses.INACTIVE] * has_ended]


def _as_needed(column: Column) -> Column:
    choices = code_lists.HELD_CATEGORIES if column.name == "categories" else column.choices
    return replace(column, required=column.name in _NEEDED, may_be_empty=column.name == "first_name", choices=choices)


COLUMNS = [
    CRD_COLUMN,
    Column("registered_on", None),
    Column("left_on", None, required=False),
    *(_as_needed(each) for each in filing_rows.COLUMNS if each.name in GUIDE and each.name != CRD_COLUMN.name),
    filing_rows.EXAM_STATUS,
    statuses.status_column(
        _fitting_statuses,
        "A registration that is not active needs the day on which it ended, in terminated_on or left_on.",
    ),
    statuses.end_column(*_ENDS),
]
_OF_ENDINGS = ("registered_on", "terminated_on", "left_on", "reason", "explanation")
UNRECORDED = "Not recorded in the exchange's earlier system."


def load(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    firms = {firm.crd: firm for firm in Firm.on_record().filter(crd__in={row.values.get("firm_crd") for row in rows})}
    terms = defaultdict(list)
    for term in Term.objects.filter(firm__in=firms.values()).select_related("firm").order_by("pk"):
        terms[term.firm.crd].append(term)
    errors: dict[int, list[Problem]] = {}
    # Firm by firm, in rounds. A person's move to another firm waits for the next round, to keep their rows in order.
    latest: dict[int, tuple[int, int]] = {}
    at_firm: dict[tuple[int, int], dict[int, list[Dated]]] = defaultdict(dict)
    for place, row in enumerate(rows):
        ended_on = _end_of_membership(terms[row.values.get("firm_crd", 0)], row.values.get("registered_on", date.min))
        forms = _forms(row, ended_on)
        if problems := _problems(row, forms, firms):
            errors[place] = problems
        else:
            crd, person = row.values["firm_crd"], row.values["individual_crd"]
            turn, last_firm = latest.get(person, (0, crd))
            latest[person] = (turn + (last_firm != crd), crd)
            at_firm[latest[person]][place] = forms

    filed: dict[int, Filing] = {}
    for (_, crd), forms_by_place in sorted(at_firm.items()):
        filed |= _file_whole_rows(forms_by_place, firms[crd], errors, batch, by)
    warnings = _surprises(filed, rows)
    return [
        Outcome(
            errors.get(place, ()),
            warnings.get(place, ()),
            _result(filed[place]) if place in filed else None,
            row.values.get("reference"),
        )
        for place, row in enumerate(rows)
    ]


def _result(u4: Filing) -> dict[str, Any]:
    return {"id": u4.pk, "state": u4.state, "individual_crd": u4.person.crd}


def _end_of_membership(terms: Sequence[Term], registered_on: date) -> date | None:
    """That of the last term to have begun by this day, or of the first, since an applicant can register people."""
    return next((each.ended_on for each in reversed(terms) if each.began_on <= registered_on or each is terms[0]), None)


def _forms(row: Row, firm_ended_on: date | None) -> list[Dated]:
    given = row.values
    if not (registered_on := given.get("registered_on")):
        return []
    u4 = {"form": "U4", "type": "initial", "employed_on": min(registered_on, clock.today())}
    forms = [(u4 | {name: value for name, value in given.items() if name not in _OF_ENDINGS}, "registered_on")]
    u5 = {"form": "U5"} | {name: given.get(name) for name in ("firm_crd", "individual_crd", "date_of_birth")}
    ends_alone = given.get("terminated_on", date.max) < (firm_ended_on or date.max)
    if ends_alone and given["terminated_on"] != given.get("left_on"):
        partial = {"type": "partial", "terminated_on": given["terminated_on"], "categories": given.get("categories")}
        forms.append((u5 | partial, "terminated_on"))
    if left_on := given.get("left_on"):
        why = {"reason": given.get("reason", "other"), "explanation": given.get("explanation", UNRECORDED)}
        forms.append((u5 | why | {"type": "full", "terminated_on": left_on}, "left_on"))
    readings = [(checks.read(raw), column) for raw, column in forms]
    return [
        Dated(each.values, each.problems, min(given[column], clock.today()), column, firm_ended_on)
        for each, column in readings
    ]


def _problems(row: Row, forms: list[Dated], firms: dict[int, Firm]) -> list[Problem]:
    """Also takes them off the forms, since a record that is imported needs no signature or email address."""
    found = {problem.field: problem for problem in row.problems}
    for form in forms:
        for problem in form.problems:
            if problem.code != "required" or problem.field not in ("signed_on", "email"):
                problem = _in_own_words(problem, form)
                found.setdefault(problem.field, problem)
        form.problems = []
    for problem in _own_problems(row.values, firms):
        found.setdefault(problem.field, problem)
    if forms and (ended_on := forms[0].firm_ended_on) and ended_on <= forms[0].on:
        message = f"The firm was not a member on this day: its membership ended on {wording.day(ended_on)}."
        found.setdefault("registered_on", Problem("not_a_member", message, "registered_on"))
    return list(found.values())


def _own_problems(given: dict[str, Any], firms: dict[int, Firm]) -> Iterator[Problem]:
    if "firm_crd" in given and given["firm_crd"] not in firms:
        yield Problem("unknown_firm", "No firm with this number is on record. Import the members first.", "firm_crd")
    if given.get("registered_on", date.min) > clock.today():
        yield Problem("future_date", "This date is in the future.", "registered_on")
    in_order = [name for name in ("date_of_birth", "registered_on", "terminated_on", "left_on") if name in given]
    for earlier, later in pairwise(in_order):
        if given[later] < given[earlier]:
            yield Problem("impossible_date", f"This is before {earlier}, {wording.day(given[earlier])}.", later)
    if "left_on" not in given:
        for name in {"reason", "explanation"} & given.keys():
            yield Problem("not_applicable", "This goes with left_on, the day on which they left the firm.", name)


def _in_own_words(problem: Problem, form: Dated) -> Problem:
    if problem.code == "not_registered":
        message = "By the rules it had ended before this day. If their CE was kept up, give ce_completed_on."
        return replace(problem, message=message, field=form.column)
    return replace(problem, field=form.column) if problem.field == "terminated_on" else problem


def _file_whole_rows(
    forms_by_place: dict[int, list[Dated]], firm: Firm, errors: dict[int, list[Problem]], batch: Batch, by: Actor
) -> dict[int, Filing]:
    """Each row's U4. Where only some of a row's forms are refused, it starts again without that row."""
    while True:
        forms = [(place, form) for place, own in forms_by_place.items() if place not in errors for form in own]
        with transaction.atomic():
            readings = [form for _, form in forms]
            outcomes = receiving.take_in(
                readings, firm, by=by, vet=_vet, adopt=backdate, batch_id=batch.pk, is_trial=batch.dry_run
            )
            filed: dict[int, Filing] = {}
            for (place, form), outcome in zip(forms, outcomes, strict=True):
                if isinstance(outcome, Refusal):
                    errors.setdefault(place, [_in_own_words(problem, form) for problem in outcome.problems])
                else:
                    filed.setdefault(place, outcome)
            if not filed.keys() & errors.keys():
                return filed
            transaction.set_rollback(True)


def _vet(person_record: PersonRecord, reading: Reading, firm: Firm) -> None:
    assert isinstance(reading, Dated)
    for each in person_record.all(Registration) if reading.column == "registered_on" else ():
        is_same = each.firm_id == firm.pk and each.category in reading.values["categories"]
        if is_same and (each.closed_on or each.terminated_on or date.max) > reading.on:
            message = (
                f"Their {each} at this firm from {wording.day(each.filed_on)} is on record, and had not ended by "
                "this day. Give each person's rows oldest first, and once."
            )
            raise Conflict.because("overlap", message, "registered_on")


def _surprises(filed: dict[int, Filing], rows: Sequence[Row]) -> dict[int, list[Problem]]:
    """Registrations that the file says go on, but that the rules do not find active today."""
    places = {
        u4.pk: place for place, u4 in filed.items() if not {"terminated_on", "left_on"} & rows[place].values.keys()
    }
    people = [u4.person_id for u4 in filed.values()]
    spans = RegistrationSpan.objects.filter(Span.covering(clock.today()), person__in=people)
    found = defaultdict(list)
    stopped = spans.exclude(state=RegistrationState.ACTIVE).exclude(registration__closed_as="firm_ended")
    for span in stopped.select_related("registration"):
        if (place := places.get(span.registration.filing_id)) is not None:
            message = (
                f"As imported, the {span.registration} is {span.state} from {wording.day(span.starts_on)}. {span.why}"
            )
            found[place].append(Problem("not_active", message, "categories", span.citation))
    return found
