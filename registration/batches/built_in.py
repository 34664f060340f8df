"""Batches of filings, exam results, completions and approvals."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from portal import ssns
from portal.accounts.roles import DECIDERS, FILERS, Actor
from portal.refusals import Problem, Refusal
from portal.tables.columns import Column, Row
from registration.batches import filing_rows, kinds, retries
from registration.batches.kinds import Kind, Outcome
from registration.batches.models import Batch
from registration.education import services as education
from registration.exams import services as exams
from registration.filings import checks, receiving, review
from registration.filings.checks import Reading
from registration.filings.models import Filing
from registration.people.facts import REPORTERS
from registration.people.uploads import Upload


def _file(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    retries.refuse_overtaken(rows, batch)
    readings = [Reading(row.values, row.problems) for row in rows]
    filed = receiving.file_each(readings, by=by, batch_id=batch.pk)
    return [_outcome(reading, each) for reading, each in zip(readings, filed, strict=True)]


def _outcome(reading: Reading, filed: Filing | Refusal) -> Outcome:
    if isinstance(filed, Refusal):
        reference = ssns.without(reading.values.get("ssn", ""), reading.values.get("reference"))
        return Outcome(filed.problems, reference=reference)
    warnings = list(checks.ssn_warnings(filed.content))
    if filed.days_late:
        warnings.append(Problem("late", filed.lateness))
    result = {"id": filed.pk, "state": filed.state, "individual_crd": filed.person.crd, "days_late": filed.days_late}
    return Outcome((), warnings, result, filed.content.get("reference"))


def recording(upload: Upload) -> Callable[[Sequence[Row], Batch, Actor], list[Outcome]]:
    """For a service that records all of its facts or none, and names every one that it refuses."""

    def apply(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
        blank = dict.fromkeys(column.name for column in upload.columns)
        errors = defaultdict(list, {place: row.problems for place, row in enumerate(rows) if row.problems})
        while True:
            sound = [place for place in range(len(rows)) if place not in errors]
            try:
                records = upload.record([blank | rows[place].values for place in sound], by=by)
            except Refusal as refusal:
                for problem in refusal.problems:
                    errors[sound[problem.index or 0]].append(problem)
            else:
                break
        outcomes = {place: Outcome(problems) for place, problems in errors.items()}
        caveats = upload.caveats(records) if upload.caveats else [""] * len(records)
        for place, record, caveat in zip(sound, records, caveats, strict=True):
            result = {"id": record.pk, "state": record.state, "individual_crd": rows[place].values["individual_crd"]}
            outcomes[place] = Outcome((), [Problem("does_not_count", caveat)] if caveat else (), result)
        return [outcomes[place] for place in range(len(rows))]

    return apply


def _approve(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    keys = [row.values["filing"] for row in rows]
    approved = {each.pk: each for each in review.approve_those_clean(keys, by=by)}

    def outcome(key: int) -> Outcome:
        if not (filing := approved.get(key)):
            return Outcome([Problem("not_clean", f"U4-{key:06} has been decided since, or now needs a look.")])
        return Outcome(result={"id": key, "state": filing.state, "individual_crd": filing.person.crd})

    return [outcome(key) for key in keys]


_PERSON: dict[str, Any] = {"individual_crd": "The person's CRD number."}

FILINGS = kinds.register(
    Kind(
        "filings",
        "Forms U4 and U5",
        "filing",
        "filed",
        FILERS,
        filing_rows.COLUMNS,
        _file,
        "One row for each form. Rows apply in order, so a later one can amend or end what an earlier one began.",
        filing_rows.GUIDE,
        filing_rows.read,
    )
)
EXAM_RESULTS = kinds.register(
    Kind(
        "exam-results",
        "Exam results",
        "result",
        "recorded",
        REPORTERS,
        exams.UPLOAD.columns,
        recording(exams.UPLOAD),
        "One row for each sitting. What a firm reports counts once the exchange has verified it.",
        _PERSON | {"exam": "Its code or name: S7, or Series 7.", "passed": "pass or fail.", "taken_on": "The day."},
    )
)
COMPLETIONS = kinds.register(
    Kind(
        "ce-completions",
        "Education completions",
        "completion",
        "recorded",
        REPORTERS,
        education.UPLOAD.columns,
        recording(education.UPLOAD),
        "One row for each completion. What a firm reports counts once the exchange has verified it.",
        {
            **_PERSON,
            "completed_on": "The day on which they completed it.",
            "category": "Optional, where education is yearly: the category that it was for.",
            "year": "Optional, where education is yearly: the year that it was for.",
        },
    )
)
APPROVALS = kinds.register(
    Kind("approvals", "Approval of clean filings", "filing", "approved", DECIDERS, [Column("filing", int)], _approve)
)
