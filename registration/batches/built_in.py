"""Batches of filings, exam results, completions and approvals."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from portal import ssns
from portal.accounts.roles import DECIDERS, FILERS, Actor
from portal.refusals import Problem, Refusal
from portal.tables.columns import Column, Row
from registration.batches import fact_rows, filing_rows, kinds, retries
from registration.batches.kinds import Kind, Outcome
from registration.batches.models import Batch
from registration.education import services as education
from registration.exams import services as exams
from registration.filings import checks, outlook, receiving, review
from registration.filings.checks import Reading
from registration.filings.models import Filing
from registration.people.facts import REPORTERS
from registration.people.uploads import Upload


def _file(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    retries.refuse_overtaken(rows, batch)
    readings = [Reading(row.values, row.problems) for row in rows]
    filed = receiving.file_each(readings, by=by, batch_id=batch.pk, is_trial=batch.dry_run)
    lacks = outlook.warnings([each for each in filed if isinstance(each, Filing)])
    return [_outcome(reading, each, lacks) for reading, each in zip(readings, filed, strict=True)]


def _outcome(reading: Reading, filed: Filing | Refusal, lacks: Mapping[int, list[Problem]]) -> Outcome:
    if isinstance(filed, Refusal):
        reference = ssns.without(reading.values.get("ssn", ""), reading.values.get("reference"))
        return Outcome(filed.problems, reference=reference)
    warnings = [*checks.ssn_warnings(filed.content), *lacks.get(filed.pk, ())]
    if filed.days_late:
        warnings.append(Problem("late", filed.lateness))
    result = {"id": filed.pk, "state": filed.state, "individual_crd": filed.person.crd, "days_late": filed.days_late}
    return Outcome((), warnings, result, filed.content.get("reference"))


def recording(
    upload: Upload, facts_in: Callable[[dict[str, Any]], list[dict[str, Any]]] = lambda values: [values]
) -> Callable[[Sequence[Row], Batch, Actor], list[Outcome]]:
    """For a service that records all of its facts or none, and names every one that it refuses."""

    def apply(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
        blank = dict.fromkeys(column.name for column in upload.columns)
        errors = defaultdict(list, {place: row.problems for place, row in enumerate(rows) if row.problems})
        while True:
            sound = [(n, fact) for n, row in enumerate(rows) if n not in errors for fact in facts_in(row.values)]
            try:
                records = upload.record([blank | fact for _, fact in sound], by=by)
            except Refusal as refusal:
                for problem in refusal.problems:
                    errors[sound[problem.index or 0][0]].append(problem)
            else:
                break
        outcomes = {
            place: Outcome(list(dict.fromkeys(replace(p, index=None) for p in found)))
            for place, found in errors.items()
        }
        caveats = upload.caveats(records) if upload.caveats else [""] * len(records)
        for (place, fact), record, caveat in zip(sound, records, caveats, strict=True):
            result = {"id": record.pk, "state": record.state, "individual_crd": fact["individual_crd"]}
            outcomes.setdefault(place, Outcome((), [Problem("does_not_count", caveat)] if caveat else (), result))
        nothing = Problem("passed_over", "This row has nothing to record.")
        return [outcomes.get(n) or Outcome((), () if row.warnings else [nothing]) for n, row in enumerate(rows)]

    return apply


def _approve(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    keys = [row.values["filing"] for row in rows]
    approved = {each.pk: each for each in review.approve_those_clean(keys, by=by)}
    left_out = Filing.objects.only("form", "serial").in_bulk(set(keys) - approved.keys())

    def outcome(key: int) -> Outcome:
        if not (filing := approved.get(key)):
            name = left_out[key].receipt if key in left_out else f"Filing {key}"
            return Outcome([Problem("not_clean", f"{name} has been decided since, or now needs review.")])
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
        contents=filing_rows.CONTENTS,
        keys_of=filing_rows.keys_of,
    )
)
EXAM_RESULTS = kinds.register(
    Kind(
        "exam-results",
        "Exam results",
        "result",
        "recorded",
        REPORTERS,
        fact_rows.EXAM_COLUMNS,
        recording(exams.UPLOAD, fact_rows.results_in),
        "One row for each attempt, or a column of pass dates for each exam. "
        "What a firm reports counts once the exchange has verified it.",
        _PERSON | {"exam": "Its code or name: S7, or Series 7.", "passed": "pass or fail.", "taken_on": "The day."},
    )
)
COMPLETIONS = kinds.register(
    Kind(
        "ce-completions",
        "CE completions",
        "completion",
        "recorded",
        REPORTERS,
        fact_rows.COMPLETION_COLUMNS,
        recording(education.UPLOAD),
        "One row for each completion. What a firm reports counts once the exchange has verified it.",
        {
            **_PERSON,
            "completed_on": "The day on which they completed it.",
            "category": "Optional, where CE is yearly: the category that it was for.",
            "year": "Optional, where CE is yearly: the year that it was for.",
        },
    )
)
APPROVALS = kinds.register(
    Kind("approvals", "Approval of clean filings", "filing", "approved", DECIDERS, [Column("filing", int)], _approve)
)
