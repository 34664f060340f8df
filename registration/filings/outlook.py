"""Warnings of what a filing that is accepted will leave wanting, for the web form, the API and batches alike."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Any

from portal import clock, rulebook
from portal.refusals import Problem
from portal.workflow.services import service
from registration.exams.models import ExamResult
from registration.extension_points import filing_warnings
from registration.filings.models import Filing
from registration.history import facts
from registration.history.needs import Needs
from registration.history.outcome import Reason, State, StatusTimeline
from registration.history.qualification import Qualifications
from registration.people import person_records
from registration.people.facts import assume_verified
from registration.people.models import Fact, FactState, Registration
from registration.people.person_records import PersonRecord

CODE = "deficient"
PRIOR = ("last_registered_on", "last_principal_on")


def in_row(values: Mapping[str, Any]) -> list[Problem]:
    """For a check with no database. A pass that is not given may be on record, so only one that is given counts."""
    lacks = [each for each in _by_itself(values) if each.exam in values.get("exams", ())]
    return _warnings(lacks, "Unless the exchange has an earlier registration on record, this would be deficient")


@service
def warnings(filings: Sequence[Filing]) -> dict[int, list[Problem]]:
    """By the filing's key, for filings of one firm that have just been stored."""
    return _joined([_deficiencies(filings), shortfalls(filings)])


def shortfalls(filings: Sequence[Filing]) -> dict[int, list[Problem]]:
    """Those of them that are about the firm: whom the rules need it to have."""
    return _joined(filing_warnings.send(filings) if filings else [])


def _joined(parts: Iterable[Mapping[int, list[Problem]]]) -> dict[int, list[Problem]]:
    found: dict[int, list[Problem]] = {}
    for part in parts:
        found |= {key: [*found.get(key, ()), *problems] for key, problems in part.items()}
    return found


def once_verified(record: PersonRecord, firm_id: int) -> dict[int, StatusTimeline]:
    """By key, the firm's registrations of the person as they will be once staff verify all that it has reported."""
    record = record.scratch_copy()
    assume_verified(reports(record, firm_id), record)
    return {each.pk: status_timeline for each, status_timeline in record.status_timelines() if each.firm_id == firm_id}


def reports(record: PersonRecord, firm_id: int) -> list[Fact]:
    """What the firm has reported about the person, and staff have yet to verify."""
    own = (
        row for rows in list(record.rows.values()) for row in rows if isinstance(row, Fact) and row.firm_id == firm_id
    )
    return [each for each in own if each.state == FactState.REPORTED and not _is_denied(each, record)]


def _is_denied(fact: Fact, record: PersonRecord) -> bool:
    asked = [each for each in record.all(Registration) if each.filing_id == getattr(fact, "filing_id", None)]
    return any(each.closed_as == "denied" and not each.reversed_on for each in asked)


def _deficiencies(filings: Sequence[Filing]) -> dict[int, list[Problem]]:
    """The record is read only for those that do not suffice by themselves."""
    short = {each: lacks for each in filings if (lacks := _by_itself(each.content))}
    short |= dict.fromkeys(_meant_to_cure(filings), ())
    if not short:
        return {}
    people, keys = [each.person_id for each in short], [each.pk for each in short]
    others = [
        model.objects.filter(person__among=people).exclude(filing__among=keys) for model in (Registration, ExamResult)
    ]
    known = {key for rows in others for key in rows.values_list("person", flat=True)}
    records = person_records.load([each.person for each in short if each.person_id in known]) if known else {}
    for filing in (each for each in short if each.person_id in known):
        short[filing] = _still_lacking(filing, records[filing.person_id])
    return {
        each.pk: _warnings(lacks, "Even once approved, the registration stays pending") for each, lacks in short.items()
    }


def _meant_to_cure(filings: Sequence[Filing]) -> list[Filing]:
    """Amendments that give an exam or a prior registration for someone who is still pending."""
    curing = [
        each
        for each in filings
        if (each.form, each.type) == ("U4", "amendment") and "categories" not in each.content
        if any(name in each.content for name in ("exams", *PRIOR))
    ]
    pending = Registration.objects.filter(person__among=[each.person_id for each in curing], state=State.PENDING)
    waiting = set(pending.values_list("association", flat=True)) if curing else set()
    return [each for each in curing if each.association_id in waiting]


def _warnings(lacks: Iterable[Reason], opening: str) -> list[Problem]:
    return [Problem(CODE, f"{opening}. {each.message}", "exams", each.citation) for each in dict.fromkeys(lacks)]


def _still_lacking(filing: Filing, record: PersonRecord) -> list[Reason]:
    status_timelines = once_verified(record, filing.firm_id)
    own = record.made_by(filing) or [each for each in record.all(Registration) if each.state == State.PENDING]
    return [
        lack
        for each in own
        if each.pk in status_timelines
        for lack in status_timelines[each.pk].lacks_on(clock.today())
        if lack.exam
    ]


def _by_itself(values: Mapping[str, Any]) -> Sequence[Reason]:
    # Someone who is elevated is expected to pass later.
    if values.get("form") != "U4" or not values.get("categories") or "duties_changed_on" in values:
        return ()
    earlier = values.get(PRIOR[0]), values.get(PRIOR[1])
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
    enrollments = [facts.Enrollment(0, code, today, titles=[(date.min, titles)]) for code in categories]
    return [lack for each in enrollments for lack in Needs(each, book, qualifications, today).lacks(today) if lack.exam]
