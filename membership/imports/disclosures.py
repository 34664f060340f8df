"""Disclosures from the exchange's earlier system. A row becomes an approved amendment to one firm's U4 or U5."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from membership.imports.backdating import Dated, backdate
from portal import clock, typed
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.refusals import Conflict, Invalid, Problem, Refusal
from portal.tables import vocabulary
from portal.tables.columns import CRD_COLUMN, FIRM_COLUMN, Choices, Column, Row
from registration.batches.kinds import Outcome
from registration.batches.models import Batch
from registration.filings import checks, disclosures, endings, fields, receiving, versions
from registration.filings.checks import Reading
from registration.filings.models import Filing
from registration.people import codes
from registration.people.models import Association
from registration.people.person_records import PersonRecord

GUIDE = {
    "firm_crd": "The CRD number of the firm whose form disclosed it.",
    "individual_crd": "The person's CRD number. Import the people first.",
    "question": "The question answered yes: 14A(1)(a) and so on from Form U4, or 7A to 7F from Form U5.",
    "description": "What happened.",
    "reported_on": "Optional: the date on which it was disclosed.",
    "occurred_on": "Optional: the date of the event.",
    "party": "Optional: the court, regulator or other party.",
    "status": "Optional: pending, on_appeal or final.",
    "case_number": "Optional: the docket or case number.",
    "resolved_on": "Optional: the date on which it was resolved.",
    "outcome": "Optional: how it was resolved.",
    "fine_amount": "Optional, in dollars: for a criminal, regulatory or civil matter.",
    "claimed_amount": "Optional, in dollars: the damages claimed in a customer dispute.",
    "settlement_amount": "Optional, in dollars: a settlement or award.",
    "owed_amount": "Optional, in dollars: for a judgment, a lien or a financial event.",
}
# Those of every type of disclosure. The template has the common ones.
_FACTS = list(dict.fromkeys(name for each in disclosures.TYPES.values() for name in each.labels))
_OTHER_WORDS = {"status": {"pending": ["open"], "final": ["closed"]}}


def _column(name: str) -> Column:
    if labels := disclosures.CHOICES.get(name):
        read = codes.one_of(labels.copy, f"a value of {name}", _OTHER_WORDS.get(name, {}).copy)
        return Column(name, read, required=False, choices=Choices(labels.copy, read))
    if name.endswith("_on"):
        return Column(name, None, required=False, past=True)
    return Column(
        name, (lambda text: str(typed.money(text))) if name.endswith("_amount") else typed.line, required=False
    )


COLUMNS = [
    FIRM_COLUMN,
    CRD_COLUMN,
    Column("question", fields.question, ["question number", "question ID", "U4 question", "item"]),
    Column("description", typed.paragraphs, ["details", "summary", "disclosure details"]),
    Column("reported_on", None, required=False, past=True),
    *map(_column, _FACTS),
]


def load(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    people = Association.objects.filter(
        person__crd__in={row.values.get("individual_crd") for row in rows}, firm__released_on=None
    )
    known = {(each.firm.crd, each.person.crd): each for each in people.select_related("firm", "person")}
    outcomes: dict[int, Outcome] = {}
    at_firm: dict[Firm, dict[int, Dated]] = defaultdict(dict)
    for place, row in enumerate(rows):
        if row.problems:
            outcomes[place] = Outcome(row.problems)
        elif association := known.get((row.values["firm_crd"], row.values["individual_crd"])):
            at_firm[association.firm][place] = _amendment(row.values, association)
        else:
            message = "This person is not on record at this firm. Import the people first."
            outcomes[place] = Outcome([Problem("not_at_firm", message, "individual_crd")])
    for firm, forms in at_firm.items():
        filed = receiving.take_in(
            list(forms.values()), firm, by=by, vet=_vet, adopt=backdate, batch_id=batch.pk, is_trial=batch.dry_run
        )
        outcomes |= {place: _outcome(each) for place, each in zip(forms, filed, strict=True)}
    return [outcomes[place] for place in range(len(rows))]


def _outcome(filed: Filing | Refusal) -> Outcome:
    if isinstance(filed, Refusal):
        return Outcome(filed.problems)
    warnings = [Problem(each.code, each.message, "description") for each in checks.ssn_warnings(filed.content)]
    return Outcome((), warnings, {"id": filed.pk, "state": filed.state, "individual_crd": filed.person.crd})


def _amendment(given: dict[str, Any], association: Association) -> Dated:
    question = given["question"]
    reading = checks.read(
        {
            "form": "U5" if question in clock.book().questions("U5") else "U4",
            "type": "amendment",
            "firm_crd": given["firm_crd"],
            "individual_crd": given["individual_crd"],
            "date_of_birth": association.date_of_birth,
            "disclosures": [question],
            "disclosure_details": {question: _detail(given)},
        }
    )
    # A record that is imported needs no signature. The form's fields are not the file's columns.
    problems = [Problem(each.code, each.message) for each in reading.problems if each.field != "signed_on"]
    column = "reported_on" if "reported_on" in given else "occurred_on"
    if (reported_on := given.get("reported_on")) and reported_on > clock.today():
        problems.append(Problem("future_date", "This date is in the future.", column))
    elif reported_on and reported_on < given.get("occurred_on", date.min):
        problems.append(Problem("impossible_date", "This is before the event.", column))
    return Dated(reading.values, problems, on=given.get(column, date.min), column=column)


def _detail(given: dict[str, Any]) -> dict[str, Any]:
    """A fact that this type of disclosure has no place for goes into its description."""
    own = disclosures.type_of(given["question"]).labels
    facts = {name: given[name] for name in _FACTS if name in given}
    others = [f"{vocabulary.label(name)}: {value}" for name, value in facts.items() if name not in own]
    description = "\n".join([given["description"], *others])
    return {"description": description} | {name: value for name, value in facts.items() if name in own}


def _vet(person_record: PersonRecord, reading: Reading, firm: Firm) -> None:
    """Dates the amendment, and keeps what the form says already under the same question."""
    assert isinstance(reading, Dated)
    filings = [each for each in endings.standing_filings(person_record, firm.pk) if each.form == reading.kind[0]]
    if reading.kind[0] == "U4":
        reading.on = reading.judged_on = _first_day_registered(person_record, firm, reading)
    elif (association := person_record.at(firm.pk)) and (filings := endings.to_amend(filings, association)):
        reading.on = max(reading.on, clock.local(filings[-1].filed_at).date())
    else:
        raise Conflict.because("no_u5", "This question is on Form U5, and they have not left this firm.", "question")
    ((question, new),) = reading.values["disclosure_details"].items()
    if old := versions.fold(filings).get("disclosure_details", {}).get(question):
        reading.values["disclosure_details"] = {question: _joined(old, new, question)}


def _first_day_registered(person_record: PersonRecord, firm: Firm, reading: Dated) -> date:
    """On or after the row's date. An event from before they joined was disclosed when they did."""
    days = [
        day
        for registration, status_timeline in person_record.status_timelines()
        if registration.firm_id == firm.pk and status_timeline.is_live_on(day := max(reading.on, registration.filed_on))
    ]
    if not days:
        message = (
            "Their registrations at this firm had ended by then. Give the firm that disclosed it, or a U5 question."
        )
        raise Conflict.because("not_registered", message, reading.column)
    return min(days)


def _joined(old: dict[str, Any], new: dict[str, Any], question: str) -> dict[str, Any]:
    """A question has one set of details, so a further event goes into its description."""
    facts = (f"{label}: {value}" for label, value in disclosures.lines(question, new))
    event = "\n".join([f"A further event: {new['description']}", *facts])
    first = old | {"description": old["description"].partition("\n\nA further event: ")[0]}
    if first.items() >= new.items() or f"{event}\n\n" in f"{old['description']}\n\n":
        raise Conflict.because("duplicate", f"This is on record already, under {question}.", "description")
    try:
        return old | {"description": typed.paragraphs(f"{old['description']}\n\n{event}")}
    except ValueError as error:
        message = f"With the earlier events under {question}, this is too long. {error}"
        raise Invalid.because("invalid", message, "description") from None
