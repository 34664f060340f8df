"""People's past sanctions and disqualifications, from the exchange's earlier system."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from portal import clock, typed, wording
from portal.accounts.roles import Actor
from portal.refusals import Problem
from portal.tables import cells, statuses
from portal.tables.columns import CRD_COLUMN, Choices, Column, Row
from portal.workflow.models import Span
from registration.batches import built_in
from registration.batches.kinds import Outcome
from registration.batches.models import Batch
from registration.history.outcome import State
from registration.people import codes
from registration.people.models import RegistrationSpan
from registration.people.uploads import Upload
from registration.sanctions import services
from registration.sanctions.models import Kind

GUIDE = {
    "individual_crd": "The person's CRD number. Import the people first.",
    "kind": "disqualification, suspension, fine or retake_order. A fine with a suspension takes two rows.",
    "final_on": "The date on which it became final, or took effect.",
    "amount": "For a fine: its amount in dollars.",
    "ends_on": "For a suspension: its last day.",
    "description": "Optional: who imposed it, and for what.",
    "relief_on": "For a disqualification, if the SEC has given relief: from which date.",
    "relief_order": "With relief_on: the SEC's order.",
    "retake_excused_because": "Optional: why no retake of CE followed, if the exchange determined that.",
}
_OTHER_NAMES = {
    "disqualification": ["SD", "disqualified"],
    "suspension": ["suspended"],
    "fine": ["fined", "monetary fine", "monetary penalty"],
    "retake_order": ["retake", "CE retake", "order to retake"],
}
_kind = codes.one_of(lambda: dict(Kind.choices), "a kind of sanction", _OTHER_NAMES.copy)
_FINAL = {"final", "closed", "complete", "completed", "paid", "served", "expired", "active", "inforce", "ineffect"}


def _require_final(text: str, values: Mapping[str, Any]) -> None:
    if typed.squeezed(text) not in _FINAL:
        raise ValueError(f"The status is “{cells.shown(text)}”. Only a sanction that is final and stands is imported.")


COLUMNS = [
    CRD_COLUMN,
    Column("kind", _kind, ["sanction", "sanction type", "type"], choices=Choices(lambda: dict(Kind.choices), _kind)),
    Column("final_on", None, ["date"], past=True),
    Column("amount", typed.money, ["fine", "fine amount"], required=False),
    Column("ends_on", None, required=False),
    Column("description", typed.paragraphs, ["details", "summary"], required=False),
    Column("relief_on", None, required=False, past=True),
    Column("relief_order", typed.line, required=False),
    Column("retake_excused_because", typed.paragraphs, required=False),
    Column("status", str, required=False, check=_require_final, pattern=statuses.STATUS_HEADING),
]
_record = built_in.recording(Upload([each for each in COLUMNS if not each.check], services.import_all))


def load(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    """A row gets a warning if the person's registration was active until this file."""
    today = RegistrationSpan.objects.filter(Span.covering(clock.today()))
    people = today.filter(person__crd__in={row.values.get("individual_crd") for row in rows})
    active = list(people.filter(state=State.ACTIVE).values_list("registration", flat=True))
    outcomes = _record(rows, batch, by)
    stopped = today.filter(registration__in=active).exclude(state=State.ACTIVE).select_related("person")
    warnings = {each.person.crd: [_stopped(each.state, each.starts_on, each.why, each.citation)] for each in stopped}
    return [
        each if each.errors else each._replace(warnings=warnings.get(row.values["individual_crd"], ()))
        for row, each in zip(rows, outcomes, strict=True)
    ]


def _stopped(state: str, since: date, why: str, citation: str) -> Problem:
    message = f"With this file, their registration is {state} from {wording.day(since)}. {why}"
    if state != State.SUSPENDED:
        message += " If they retook their CE, import that completion."
    return Problem("not_active", message, "final_on", citation)
