"""Filings that are imported count as received, and approved, on a day in the past."""

from dataclasses import dataclass
from datetime import date

from portal import clock
from registration.filings.case import Case
from registration.filings.checks import Reading
from registration.people.models import Registration


@dataclass
class Dated(Reading):
    """A filing, with the day on which it counts as received."""

    on: date = date.min
    # The column that gave the day.
    column: str = ""
    # For a U4: when the membership under which it was filed ended, if it has.
    firm_ended_on: date | None = None


def backdate(case: Case) -> None:
    assert isinstance(case.reading, Dated)
    filing, on = case.filing, case.reading.on
    filing.filed_at, filing.days_late, filing.lateness = clock.start_of(on), 0, ""
    if filing.is_undecided:
        case.approve_on_entry(on)
    if ended_on := case.reading.firm_ended_on:
        new = [each for each in case.touched if isinstance(each, Registration) and not each.pk]
        Registration.mark_closed(new, "firm_ended", ended_on)
