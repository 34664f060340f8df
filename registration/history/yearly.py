"""Continuing education that is owed every calendar year, for each category that the person holds."""

from collections.abc import Callable, Iterator, Set
from datetime import date

from portal.rulebook import Eras
from registration.history.facts import Completion, Facts
from registration.history.outcome import Counting, Window
from registration.history.qualification import REQUALIFICATION


class Years:
    """One for each cycle. A category that is given up stops owing, and owes again if it is soon taken back."""

    def __init__(self, facts: Facts, eras: Eras, count: Counting, base: date) -> None:
        self.eras, self.count = eras, count
        self.sittings = sorted(facts.completions, key=lambda each: each.on)
        self.carried = sorted(each.ce_completed_on for each in facts.carried_in if each.ce_completed_on)
        self.next_opening = date(base.year + 1, 1, 1)
        self.held: Set[str] = frozenset()
        # By category: since when it has been registered, and when it was given up.
        self.since: dict[str, date] = {}
        self.left: dict[str, date] = {}
        self.windows: list[Window] = []
        self._owed: set[int] = set()
        # The completions that went to make up an earlier year, by category.
        self._spent: set[tuple[str, Completion]] = set()

    def gain(self, category: str, since: date, day: date) -> None:
        left = self.left.pop(category, None)
        if left and day > self.count(REQUALIFICATION, left).due_on:
            del self.since[category]
            for window in self.windows:
                window.parts.pop(category, None)
        self.since.setdefault(category, since)

    def rule_at(self, opening: date) -> str | None:
        """The period of the window that opens on this Jan 1, if one does."""
        rules = self.eras.on(opening).education
        return rules.yearly.period if rules and rules.yearly and opening.year >= rules.yearly.first_year else None

    def next_day(self) -> date | None:
        rules = self.eras.on(self.next_opening).education
        return max(self.next_opening, date(rules.yearly.first_year, 1, 1)) if rules and rules.yearly else None

    def open_up_to(self, day: date, window_at: Callable[[str, date], Window | None], earlier: list[Window]) -> None:
        while self.next_opening <= day:
            opening, self.next_opening = self.next_opening, date(self.next_opening.year + 1, 1, 1)
            if (rule := self.rule_at(opening)) and (window := window_at(rule, opening)):
                before = (each for each in earlier if not each.parts and each.opens_on < opening)
                made_up = {
                    each.completed_on
                    for each in before
                    if not (each.is_carried_over and each.count.due_on.year == opening.year)
                }
                due = [category for category, since in self.since.items() if since < opening]
                window.parts = {category: self._completed(category, opening, made_up) for category in due}
                window.completed_on = opening  # until `follow` finds a category that owes it
                self.windows.append(window)

    def follow(self, day: date, held: Set[str]) -> Iterator[Window]:
        """Work out what is owed by the categories now held. Gives each window that bears on any of them."""
        if held:
            self.left |= dict.fromkeys(self.held - held, day)
            self.held = held
        for window in self.windows:
            done = [on for category, on in window.parts.items() if category in self.held]
            if any(on is None or on > day for on in done):
                window.completed_on = None
                self._owed.add(id(window))
            elif id(window) in self._owed:
                window.completed_on = day
                self._owed.remove(id(window))
            elif done and window.completed_on == window.opens_on:
                window.completed_on = max(filter(None, done))
            if done:
                yield window

    def _completed(self, category: str, opening: date, made_up: set[date | None]) -> date | None:
        year, found = opening.year, [on for on in self.carried if on >= opening]
        for each in self.sittings:
            if each.on < opening or each.category not in ("", category) or (each.year or year) < year:
                continue
            is_spent = (category, each) in self._spent or each.on in made_up
            if each.on.year == year and is_spent and each.year != year:
                continue
            if each.on.year > year and not (found and found[0] <= each.on):
                self._spent.add((category, each))
            return min([*found, each.on])
        return found[0] if found else None
