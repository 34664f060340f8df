"""Warnings of a U4 that would be filed and approved, but still lack an exam."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Any

from portal import clock, rulebook
from portal.refusals import Problem
from registration.exams.models import ExamResult
from registration.filings.models import Filing
from registration.history import facts
from registration.history.needs import Needs
from registration.history.outcome import Reason
from registration.history.qualification import Qualifications
from registration.people import person_records
from registration.people.models import CarriedHistory, FactState, Registration

CODE = "deficient"


def in_row(values: Mapping[str, Any]) -> list[Problem]:
    """For a check with no database. A pass that is not given may be on record, so only one that is given counts."""
    lacks = [each for each in _by_itself(values) if each.exam in values.get("exams", ())]
    return _warnings(lacks, "Unless the exchange has an earlier registration on record, this would be deficient")


def in_filings(filings: Sequence[Filing]) -> dict[int, list[Problem]]:
    """By the filing's key. The record is read only for those that do not suffice by themselves."""
    short = {each: lacks for each in filings if (lacks := _by_itself(each.content))}
    if not short:
        return {}
    people, keys = [each.person_id for each in short], [each.pk for each in short]
    others = [
        model.objects.filter(person__among=people).exclude(filing__among=keys) for model in (Registration, ExamResult)
    ]
    known = {key for rows in others for key in rows.values_list("person", flat=True)}
    records = person_records.load([each.person for each in short if each.person_id in known]) if known else {}
    for filing in (each for each in short if each.person_id in known):
        short[filing] = _once_verified(filing, records[filing.person_id])
    return {each.pk: _warnings(lacks, "Even once approved, this stays deficient") for each, lacks in short.items()}


def _warnings(lacks: Iterable[Reason], opening: str) -> list[Problem]:
    return [Problem(CODE, f"{opening}. {each.message}", "exams", each.citation) for each in dict.fromkeys(lacks)]


def _once_verified(filing: Filing, record: person_records.PersonRecord) -> list[Reason]:
    """The record is changed in memory only."""
    for fact in (*record.all(ExamResult), *record.all(CarriedHistory)):
        if fact.state == FactState.REPORTED and fact.firm_id == filing.firm_id:
            fact.assume_state(FactState.VERIFIED)
    own = (course for each, course in record.courses() if each.filing_id == filing.pk)
    return [lack for course in own for lack in course.lacks_on(clock.today()) if lack.exam]


def _by_itself(values: Mapping[str, Any]) -> Sequence[Reason]:
    # Someone who is elevated is expected to pass later.
    if values.get("form") != "U4" or not values.get("categories") or "duties_changed_on" in values:
        return ()
    earlier = values.get("last_registered_on"), values.get("last_principal_on")
    given = tuple(values["categories"]), tuple(values.get("exams", {}).items()), tuple(values.get("titles", ()))
    return _lacking(*given, earlier, clock.today(), id(clock.book()))


@lru_cache(8192)
def _lacking(
    categories: tuple[str, ...],
    exams: tuple[tuple[str, str], ...],
    titles: tuple[str, ...],
    earlier: tuple[str | None, str | None],
    today: date,
    book_id: int,
) -> list[Reason]:
    book = clock.book()
    calendar = rulebook.Calendar(book.holidays.values(), {})
    registered, principal = (date.fromisoformat(each) if each else None for each in earlier)
    known = facts.Facts(
        passes=[facts.Pass(code, date.fromisoformat(day)) for code, day in exams],
        carried_in=[facts.CarriedIn(0, today, last_registered_on=registered, last_principal_on=principal)],
    )
    qualifications = Qualifications(
        known, book, lambda rule, day: rulebook.count(book.periods[rule], day, calendar, book.zone)
    )
    enrolments = [facts.Enrolment(0, code, today, titles=[(date.min, titles)]) for code in categories]
    return [lack for each in enrolments for lack in Needs(each, book, qualifications, today).lacks(today) if lack.exam]
