"""Whether a trader has served long enough to be elevated, where the rulebook asks for that."""

from datetime import date

from portal import clock
from portal.refusals import Conflict
from registration.history import experience
from registration.history.outcome import StatusTimeline
from registration.people.models import Registration
from registration.people.person_records import PersonRecord


def require_experience(
    person_record: PersonRecord,
    status_timelines: list[tuple[Registration, StatusTimeline]],
    code: str,
    changed_on: date,
) -> None:
    book = person_record.calculator.eras.on(changed_on)
    category = person_record.calculator.eras.category(code, changed_on)
    if not ((promotion := category.promotion) and (needed := promotion.experience)):
        return
    if experience.has_served(
        needed,
        [(each.category, status_timeline) for each, status_timeline in status_timelines],
        person_record.carried_in(),
        book,
        changed_on,
    ):
        return
    traders = [
        each
        for each, status_timeline in status_timelines
        if each.category == promotion.held_category and status_timeline.is_live_on(changed_on)
    ]
    if not all(needs_no_acting(person_record, each, code, changed_on) for each in traders):
        message = (
            f"Acting as {category.name} before passing takes {needed.months} months as a representative in the past "
            f"{needed.within_years} years. Earlier time counts once a U4 that gives base_date and last_registered_on "
            "is approved. Otherwise apply without a change of duties."
        )
        raise Conflict.because(
            "too_little_experience", message, "duties_changed_on", book.cite(promotion.acting_period)
        )


def needs_no_acting(person_record: PersonRecord, trader: Registration, code: str, changed_on: date) -> bool:
    """Whether the passes on record would do. The replay is asked, so that the two cannot disagree."""
    trial = Registration(
        association=trader.association,
        firm_id=trader.firm_id,
        category=code,
        filed_on=clock.today(),
        duties_changed_on=changed_on,
    )
    person_record.add(trial)
    try:
        return not any(lack.exam for lack in person_record.history().status_timelines[-1].lacks_on(changed_on))
    finally:
        person_record.all(Registration).pop()
