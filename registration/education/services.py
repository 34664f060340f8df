from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FILERS, Actor
from portal.audit import trail
from portal.refusals import Conflict, Invalid
from portal.tables.reading import CRD_COLUMN, Column
from portal.workflow.services import service
from portal.workflow.transitions import perform_all
from registration.education import selectors
from registration.education.forms import read_year
from registration.education.models import BaseDateCorrection, Completion, Extension, InternalDate
from registration.history.outcome import ENDED, Window
from registration.people import codes, deciding, facts, recomputing
from registration.people.models import Association, Fact, FactState, Registration
from registration.people.person_records import PersonRecord
from registration.people.petitions import Petition, PetitionState
from registration.people.uploads import Upload

COLUMNS = [
    CRD_COLUMN,
    Column("completed_on", None, ["date", "completed", "completion date", "date completed"]),
    Column("category", codes.category, required=False),
    Column("year", read_year, required=False),
]


def record(completions: Sequence[Mapping[str, Any]], *, by: Actor) -> list[Completion]:
    """Each has `individual_crd` and `completed_on`. One that fits no window is kept all the same."""
    entries = [(each["individual_crd"], _completion(each)) for each in completions]
    return facts.record(entries, _check, by=by)


def _completion(given: Mapping[str, Any]) -> Completion:
    return Completion(
        completed_on=given["completed_on"], category=given.get("category") or "", year=given.get("year") or None
    )


def _caveats(completions: Sequence[Completion]) -> list[str]:
    return ["" if each.fits else each.effect for each in selectors.explained(completions)]


UPLOAD = Upload(COLUMNS, record, _caveats)


def receipt(completion: Completion) -> str:
    return f"{'Reported' if completion.firm_id else 'Recorded'}. {selectors.explained([completion])[0].effect}"


def correct(wrong: Completion, reason: str, *, by: Actor, version: int | None = None, **right: Any) -> None:
    replacement = _completion({"category": wrong.category, "year": wrong.year} | right)
    facts.correct(wrong, reason, replacement=replacement, check=_check, by=by, version=version)


def _check(completion: Completion, person_record: PersonRecord, by: Actor) -> None:
    facts.require_lived(completion.completed_on, person_record, "completed_on")
    if not clock.book().has("education.yearly"):
        completion.category, completion.year = "", None  # a vendor's file may have these columns under any book
    elif (completion.year or 0) > completion.completed_on.year:
        raise Invalid.because("impossible_date", "A year's CE cannot be taken before that year.", "year")


@service
def set_internal_date(firm: Firm, due_on: date, *, by: Actor) -> InternalDate:
    """For the year of that day, in place of any set before. Dec 31 takes an earlier one back."""
    by.require(FILERS, firm.parties)
    today, citation = clock.today(), clock.book().cite("internal_date")
    if not today <= due_on <= date(today.year + 1, 12, 31):
        raise Invalid.because("impossible_date", "Enter a date from today through next year.", "due_on", citation)
    internal, _ = InternalDate.objects.update_or_create(firm=firm, year=due_on.year, defaults={"due_on": due_on})
    trail.record(internal, "set", f"{internal}: the firm's own date is {wording.day(due_on)}", by=by, citation=citation)
    recomputing.recompute_people(
        Registration.objects.filter(firm=firm, closed_on=None).values_list("person_id", flat=True), by=by
    )
    return internal


@service
def request_extension(association: Association, *, until: date, cause: str, by: Actor) -> Extension:
    by.require(deciding.PETITIONERS, association.parties)
    person_record = recomputing.lock_and_refresh_one(association.person_id)
    window = _owed(person_record, association.firm_id)[0]
    _require_later(until, window)
    if any(
        (each.firm_id, each.state) == (association.firm_id, PetitionState.REQUESTED)
        for each in person_record.all(Extension)
    ):
        raise Conflict.because("duplicate", "A request for more time is awaiting a decision.", citation=_citation())
    extension = Extension(
        window_rule=window.rule, window_opened_on=window.opens_on, asked_until=until, until=until, cause=cause
    )
    return deciding.lodge(extension, association, by)


def grant_extension(
    extension: Extension, reasons: str, until: date | None = None, *, by: Actor, version: int | None = None
) -> None:
    """To the date asked for, unless another is given."""
    last_day = until or extension.asked_until

    def guard(current: Extension, person_record: PersonRecord) -> None:
        asked_about = (current.window_rule, current.window_opened_on)
        windows = [each for each in _owed(person_record, current.firm_id) if (each.rule, each.opens_on) == asked_about]
        if not windows:
            raise Conflict.because("nothing_owed", "That window is no longer owed.", citation=_citation())
        _require_later(last_day, windows[0])

    deciding.decide(Petition.grant, extension, reasons, by=by, version=version, guard=guard, until=last_day)


def _owed(person_record: PersonRecord, firm_id: int) -> list[Window]:
    """The windows that are open or missed, soonest due first."""
    today, history = clock.today(), person_record.history()
    running = {
        (timer.rule, timer.count.counted_from)
        for timer in history.timers.get(firm_id, ())
        if timer.opens_on <= today < (timer.cancelled_on or date.max)
    }
    is_here = any(
        each.firm_id == firm_id and status_timeline.is_live_on(today)
        for each, status_timeline in person_record.status_timelines(history)
    )
    owed = [each for each in history.windows if each.is_owed_on(today) and (each.rule, each.opens_on) in running]
    if not (owed and is_here):
        message = "This person owes no CE at the firm today, so there is nothing to extend."
        raise Conflict.because("nothing_owed", message, citation=_citation())
    return sorted(owed, key=lambda each: each.count.due_on)


def _require_later(until: date, window: Window) -> None:
    if until <= window.count.due_on or until < clock.today():
        message = f"Enter a date after {wording.day(window.count.due_on)}, the last day now, that is not in the past."
        raise Invalid.because("impossible_date", message, "until", _citation())


def _citation() -> str:
    return clock.book().cite("education_extension")


@service
def correct_base_date(association: Association, base_date: date, reason: str, *, by: Actor) -> None:
    by.require(DECIDERS)
    person_record = recomputing.lock_and_refresh_one(association.person_id)
    facts.require_lived(base_date, person_record, "base_date")
    if not (current := person_record.history().base_date_on(clock.today())):
        raise Conflict.because("no_cycle", "This person has never been registered here, so has no base date yet.")
    if current == base_date:
        raise Invalid.because("no_change", "That is the base date now.", "base_date")
    ends = [
        status_timeline.steps[-1]
        for _, status_timeline in person_record.status_timelines()
        if status_timeline.qualified_on
    ]
    if ends and all(step.state in ENDED and step.on <= min(base_date, clock.today()) for step in ends):
        message = "Their last registration here had ended by that day. Correct it once they are registered again."
        raise Invalid.because("impossible_date", message, "base_date")
    earlier = [each for each in person_record.verified(BaseDateCorrection) if each.base_date == current]
    perform_all(facts.moves(Fact.set_aside, earlier, by, reason))
    correction = BaseDateCorrection(
        state=FactState.VERIFIED,
        person=person_record.person,
        recorded_on=clock.today(),
        replaces=earlier[0].replaces if earlier else current,
        base_date=base_date,
        reason=reason,
    )
    facts.store([person_record.add(correction)], by, note=reason)
    recomputing.recompute([person_record], by=by)
