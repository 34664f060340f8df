"""Exam results and waivers, as the replay of a person's history takes them."""

from typing import Any

from registration.exams.models import ExamResult, Waiver
from registration.history import retakes
from registration.history.facts import Pass, Wait
from registration.people.models import FactState, Registration
from registration.people.person_records import PersonRecord


def attempts(record: PersonRecord) -> tuple[list[Pass], list[Wait]]:
    """The verified passes that count, and the waits after failures."""
    results = record.verified(ExamResult)
    if all(each.passed for each in results):
        return [Pass(each.exam, each.taken_on) for each in results], []
    return retakes.judge(
        (retakes.Result(r.taken_on, r.passed, r.exam) for r in results), record.calculator.eras, record.count
    )


def passes(record: PersonRecord) -> list[Pass]:
    """With those that a waive-in or a waiver stands for."""
    return attempts(record)[0] + _waived(record)


def unverified(record: PersonRecord, firm_id: int) -> set[str]:
    results = record.all(ExamResult)
    return {r.exam for r in results if r.firm_id == firm_id and r.passed and r.state == FactState.REPORTED}


def collect(record: PersonRecord) -> dict[str, Any]:
    passed, waits = attempts(record)
    rescinded = [
        Pass(each.exam, each.taken_on, each.counted_until)
        for each in record.rescinded(ExamResult)
        if not retakes.waiting(waits, each.exam, each.taken_on)
    ]
    return {"passes": passed + _waived(record) + rescinded, "waits": waits}


def _waived(record: PersonRecord) -> list[Pass]:
    waived_in = [
        Pass(exam, each.filed_on)
        for each in record.all(Registration)
        if each.is_waived_in
        for exam in record.calculator.eras.category(each.category, each.filed_on).exams
    ]
    return waived_in + [Pass(w.exam, w.decided_on) for w in record.all(Waiver) if w.is_granted and w.decided_on]
