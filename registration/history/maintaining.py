"""Maintaining Qualifications: an election, kept up by yearly education, gives longer to come back without an exam."""

from collections.abc import Iterator
from datetime import date

from registration.history.facts import Facts
from registration.history.outcome import Counting, Timer

ELECTION, YEAR, EXTENDED = "mqp_election", "mqp_year", "mqp_requalification"


def election_after(ended: date, facts: Facts, count: Counting) -> date | None:
    return min((on for on in facts.elections if ended <= on <= count(ELECTION, ended).due_on), default=None)


def covers(ended: date, received: date, facts: Facts, count: Counting) -> bool:
    """Whether an application received on this day still rests on the registration that ended then."""
    elected = election_after(ended, facts, count)
    if not elected or elected > received or received >= count(EXTENDED, ended).consequence_on:
        return False
    return all(_completed_in(year, facts) for year in range(elected.year, received.year))


def timers(ended: date, returned: date | None, facts: Facts, count: Counting) -> Iterator[Timer]:
    """For someone who has held no registration from the one day until the other."""

    def timer(rule: str, start: date, opens_on: date, met_on: date | None, stops_on: date | None) -> Timer:
        counted = count(rule, start)
        is_stopped = stops_on and stops_on < counted.consequence_on and not (met_on and met_on <= stops_on)
        return Timer(rule, counted, opens_on, None if is_stopped else met_on, stops_on if is_stopped else None)

    elected = election_after(ended, facts, count)
    yield timer(ELECTION, ended, ended, elected, returned)
    if not elected or (returned and returned <= elected):
        return
    stops_on = returned
    for year in range(elected.year, count(EXTENDED, ended).due_on.year):
        opens_on = max(elected, date(year, 1, 1))
        if stops_on and stops_on <= opens_on:
            break
        done = _completed_in(year, facts)
        yield timer(YEAR, date(year, 1, 1), opens_on, done and max(done, opens_on), returned)
        if not done:
            stops_on = min(stops_on or date.max, date(year + 1, 1, 1))
    yield timer(EXTENDED, ended, elected, None, stops_on)


def _completed_in(year: int, facts: Facts) -> date | None:
    return min((each.on for each in facts.completions if each.on.year == year), default=None)
