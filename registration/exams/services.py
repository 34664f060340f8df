from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.core.files import File

from portal import clock, typed
from portal.accounts.roles import FILERS, Actor
from portal.documents import services as documents
from portal.refusals import Conflict, Invalid
from portal.tables.reading import CRD_COLUMN, Column
from portal.workflow.services import require_version, service
from portal.workflow.transitions import check, perform_all
from registration.exams.facts import attempts
from registration.exams.models import NOT_ENOUGH_ALONE, ExamResult, Waiver, exam_name
from registration.history import retakes
from registration.people import codes, deciding, facts, recomputing
from registration.people.models import Association, FiledFact
from registration.people.person_records import PersonRecord
from registration.people.petitions import Petition, PetitionState
from registration.people.uploads import Upload

_OUTCOMES = {
    **dict.fromkeys(["pass", "passed", "p", "yes", "y", "true", "1"], True),
    **dict.fromkeys(["fail", "failed", "f", "no", "n", "false", "0"], False),
}


def _outcome(text: str) -> bool:
    if typed.squeezed(text) not in _OUTCOMES:
        raise ValueError("Write pass or fail.")
    return _OUTCOMES[typed.squeezed(text)]


COLUMNS = [
    CRD_COLUMN,
    Column("exam", codes.exam, ["series", "exam code"]),
    Column("passed", _outcome, ["result", "outcome", "pass"]),
    Column("taken_on", None, ["date", "exam date", "date taken"]),
]


def record(results: Sequence[Mapping[str, Any]], *, by: Actor) -> list[ExamResult]:
    """Each has `individual_crd`, `exam`, `passed` and `taken_on`."""
    entries = [(each["individual_crd"], _result(each)) for each in results]
    return facts.record(entries, _check, by=by)


UPLOAD = Upload(COLUMNS, record)


def correct(wrong: ExamResult, reason: str, *, by: Actor, version: int | None = None, **right: Any) -> None:
    facts.correct(wrong, reason, replacement=_result(right), check=_check, by=by, version=version)


@service
def report_correction(wrong: ExamResult, taken_on: date, *, by: Actor, version: int | None = None) -> ExamResult:
    """A firm's own report had the wrong date. A result that counts goes on counting until staff verify the new one."""
    by.require(FILERS, wrong.parties)
    person_record = recomputing.lock_and_refresh_one(wrong.person_id)
    wrong = person_record.find(wrong)
    require_version(wrong, version)
    check(FiledFact.supersede, wrong, by)
    if taken_on == wrong.taken_on:
        raise Invalid.because("no_change", "That is the date on record.", "taken_on")
    right = ExamResult(exam=wrong.exam, passed=wrong.passed, taken_on=taken_on)
    perform_all(facts.moves(FiledFact.supersede, right.take_place_of(wrong, person_record.all(ExamResult)), by))
    return facts.record([(person_record.person.crd, right)], _check, by=by)[0]


def _result(given: Mapping[str, Any]) -> ExamResult:
    return ExamResult(exam=given["exam"], passed=given["passed"], taken_on=given["taken_on"])


def _check(result: ExamResult, person_record: PersonRecord, by: Actor) -> None:
    facts.require_lived(result.taken_on, person_record, "taken_on")
    # A failure entered to put a wrong pass right would leave the pass counting. A firm's report is only
    # a claim, and must not find out what others have recorded.
    for each in () if by.firm_id or result.passed else person_record.verified(ExamResult):
        if (each.exam, each.taken_on, each.passed) == (result.exam, result.taken_on, True):
            raise Conflict.because("contradiction", f"The record says: {each}. Correct that entry instead.", "passed")
    if (
        result.passed
        and not by.firm_id
        and (wait := retakes.waiting(attempts(person_record)[1], result.exam, result.taken_on))
    ):
        message = f"A pass on that day falls in the wait after a failure, so it cannot count. {wait.count.explanation}"
        raise Conflict.because("retake_too_soon", message, "taken_on", wait.count.period.citation)


@service
def request_waiver(
    association: Association,
    *,
    exam: str,
    grounds: list[str],
    cause: str,
    evidence: str,
    file: "File[bytes] | None" = None,
    by: Actor,
) -> Waiver:
    by.require(deciding.PETITIONERS, association.parties)
    person_record, citation = recomputing.lock_and_refresh_one(association.person_id), clock.book().cite("exam_waiver")
    if not set(grounds) - NOT_ENOUGH_ALONE:
        message = "Age, infirmity and experience in a related field are not enough by themselves. Give another ground."
        raise Conflict.because("insufficient_grounds", message, "grounds", citation)
    waiver = Waiver(exam=exam, grounds=grounds, cause=cause, evidence=evidence, firm_id=association.firm_id)
    _require_needed(waiver, person_record)
    if any(
        (w.exam, w.firm_id, w.state) == (exam, waiver.firm_id, PetitionState.REQUESTED)
        for w in person_record.all(Waiver)
    ):
        raise Conflict.because("duplicate", "A request to waive this exam is awaiting a decision.", "exam", citation)
    if file:
        waiver.document = documents.store(file, association.parties, by=by)
    return deciding.lodge(waiver, association, by)


def grant_waiver(
    waiver: Waiver, reasons: str, evidence_accepted: str, *, by: Actor, version: int | None = None
) -> None:
    deciding.decide(
        Petition.grant,
        waiver,
        reasons,
        by=by,
        version=version,
        guard=_require_needed,
        evidence_accepted=evidence_accepted,
    )


def _require_needed(waiver: Waiver, person_record: PersonRecord) -> None:
    today = clock.today()
    lacks = [
        lack
        for each, status_timeline in person_record.status_timelines()
        if each.firm_id == waiver.firm_id
        for lack in status_timeline.lacks_on(today)
    ]
    if not any(lack.exam == waiver.exam for lack in lacks):
        message = f"No registration of this person at the firm is waiting for {exam_name(waiver.exam)}."
        raise Invalid.because("not_needed", message, "exam", clock.book().cite("exam_waiver"))
