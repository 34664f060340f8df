"""Maintaining Qualifications: an election, kept up by yearly education, gives longer to come back without an exam."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from portal.rulebook import Eras, Rulebook
from registration.history.facts import CarriedIn, Facts
from registration.history.outcome import Counting, State, StatusTimeline, Timer

ELECTION, YEAR, EXTENDED = "mqp_election", "mqp_year", "mqp_requalification"
ELIGIBILITY = "mqp_eligibility"


def election_after(ended: date, facts: Facts, count: Counting) -> date | None:
    return min((on for on in facts.elections if ended <= on <= count(ELECTION, ended).due_on), default=None)


def covers(ended: date, received: date, facts: Facts, count: Counting, category: str = "") -> bool:
    """Whether an application received on this day still rests on the registration that ended then."""
    elected = election_after(ended, facts, count)
    if not elected or elected > received or received >= count(EXTENDED, ended).consequence_on:
        return False
    return all(_completed_in(year, facts, category) for year in range(elected.year, received.year))


class Maintained:
    """Where the book has `mqp_eligibility`, each category is maintained on its own, if it was held long enough."""

    def __init__(
        self, facts: Facts, eras: Eras, count: Counting, status_timelines: Sequence[tuple[str, StatusTimeline]]
    ) -> None:
        self.facts, self.eras, self.count, self.status_timelines = facts, eras, count, status_timelines

    def is_by_category(self, ended: date) -> bool:
        """An election keeps the terms of its own day."""
        elected = election_after(ended, self.facts, self.count)
        return ELIGIBILITY in (self.eras.on(elected) if elected else self.eras.current).periods

    def eligible(self, ended: date) -> list[str]:
        return eligible(ended, self.status_timelines, self.facts.carried_in, self.eras.current, self.count)

    def covers(self, exam: str, category: str, received: date) -> bool:
        """Whether this exam stands for an application in this category, by it or by the one that leads to it."""
        book = self.eras.current
        promotion = book.categories[category].promotion if category in book.categories else None
        for code in [category, promotion.held_category] if promotion else [category]:
            if code == category or exam in book.categories[code].exams:
                for _, ended in _held(code, self.status_timelines, self.facts.carried_in, book):
                    is_kept_up = ended < received and covers(ended, received, self.facts, self.count, code)
                    if is_kept_up and self.is_by_category(ended) and code in self.eligible(ended):
                        return True
        return False


def eligible(
    ended: date,
    status_timelines: Sequence[tuple[str, StatusTimeline]],
    carried_in: Sequence[CarriedIn],
    book: Rulebook,
    count: Counting,
) -> list[str]:
    """The categories that ended on this day, after being held without a break, at any firm, for long enough."""
    found = []
    for code in book.categories:
        held, since = _held(code, status_timelines, carried_in, book), ended
        for begins, ends in sorted(held, key=lambda each: each[1], reverse=True):
            since = begins if begins < since <= ends else since
        if any(ends == ended for _, ends in held) and count(ELIGIBILITY, since).consequence_on <= ended:
            found.append(code)
    return found


def _held(
    code: str, status_timelines: Sequence[tuple[str, StatusTimeline]], carried_in: Sequence[CarriedIn], book: Rulebook
) -> list[tuple[date, date]]:
    """From when to when the category was held. Elsewhere, that is taken to be since the base date."""
    ranges = [
        (max(begins, status_timeline.qualified_on), ends)
        for category, status_timeline in status_timelines
        if category == code and status_timeline.qualified_on
        for begins, ends in status_timeline.ranges(State.ACTIVE, State.INACTIVE, State.SUSPENDED)
    ]
    for each in carried_in:
        last = {"trade": each.last_registered_on, "supervise": each.last_principal_on}.get(book.categories[code].gives)
        ranges += [(each.base_date, last)] if each.base_date and last else []
    return ranges


def timers(
    ended: date,
    returned: date | None,
    facts: Facts,
    count: Counting,
    categories: Mapping[str, date | None] | None = None,
) -> Iterator[Timer]:
    """For someone who has gone without a registration from the one day until the other.

    `categories` holds those that are maintained on their own, each with the day on which it was held again.
    """

    def timer(rule: str, start: date, opens_on: date, met_on: date | None, stops_on: date | None) -> Timer:
        counted = count(rule, start)
        is_stopped = stops_on and stops_on < counted.consequence_on and not (met_on and met_on <= stops_on)
        return Timer(rule, counted, opens_on, None if is_stopped else met_on, stops_on if is_stopped else None)

    elected = election_after(ended, facts, count)
    yield timer(ELECTION, ended, ended, elected, returned)
    if not elected or (returned and returned <= elected):
        return
    # The day on which each stops being maintained.
    stops = {code: on or date.max for code, on in (categories or {"": returned}).items()}
    for year in range(elected.year, count(EXTENDED, ended).due_on.year):
        opens_on, next_year = max(elected, date(year, 1, 1)), date(year + 1, 1, 1)
        if not (done := {code: _completed_in(year, facts, code) for code, on in stops.items() if on > opens_on}):
            break
        closes_on = max(min(on or date.max, stops[code]) for code, on in done.items())
        met_on = max(closes_on, opens_on) if closes_on in done.values() else None
        yield timer(YEAR, date(year, 1, 1), opens_on, met_on, None if met_on else closes_on)
        stops |= {code: min(stops[code], next_year) for code, on in done.items() if not on}
    yield timer(EXTENDED, ended, elected, None, max(stops.values()))


def _completed_in(year: int, facts: Facts, category: str = "") -> date | None:
    fitting = (each.on for each in facts.completions if not category or each.category in ("", category))
    return min((on for on in fitting if on.year == year), default=None)
