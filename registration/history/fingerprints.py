"""The time to send fingerprints, where the rulebook lets a person work meanwhile."""

from collections.abc import Iterator
from datetime import date

from portal.rulebook import Rulebook
from registration.history.facts import Facts
from registration.history.outcome import Counting, History, State, Step, Timer
from registration.history.progress import Progress


class Prints:
    def __init__(self, facts: Facts, count: Counting, history: History) -> None:
        self.on_file, self.count, self.history = facts.fingerprinted_on, count, history
        # By firm. One runs for as long as the person holds anything there, so adding a category does not restart it.
        self.running: dict[int, Timer] = {}
        self.left: dict[int, Timer] = {}

    def start(self, registration: Progress, book: Rulebook, day: date) -> None:
        rule, firm_id = book.fingerprints and book.fingerprints.period, registration.enrollment.firm_id
        if not rule or firm_id in self.running or registration.kept_since or self._are_in_by(day):
            return
        earlier = self.left.pop(firm_id, None)
        if earlier and (not earlier.cancelled_on or day <= earlier.count.due_on):
            # A U5 and a new U4 give no more time to someone who is overdue, or still within the first.
            earlier.cancelled_on, self.running[firm_id] = None, earlier
            earlier.met_on = self.on_file if self._are_in_by(earlier.count.due_on) else None
            return
        count = self.count(rule, day)
        timer = Timer(rule, count, day, met_on=self.on_file if self._are_in_by(count.due_on) else None)
        timers = self.history.timers.setdefault(firm_id, [])
        timers[:] = [*(each for each in timers if (each.rule, each.count.counted_from) != (rule, day)), timer]
        self.running[firm_id] = timer

    def bar(self, registration: Progress, day: date) -> Step | None:
        timer = self.running.get(registration.enrollment.firm_id)
        if not timer or day < timer.count.consequence_on or self._are_in_by(day):
            return None
        if registration.kept_since and registration.kept_since <= timer.opens_on:
            return None
        why = "No fingerprints are on file. Sending them restores the registration."
        return Step(State.INACTIVE, day, why, timer.count.period.citation, by_timer=True)

    def close_day(self, day: date, live_at: set[int]) -> Iterator[date]:
        for firm_id, timer in list(self.running.items()):
            if firm_id in live_at:
                yield timer.count.consequence_on
                continue
            self.left[firm_id] = self.running.pop(firm_id)
            if day <= timer.count.due_on and not self._are_in_by(day):
                timer.met_on, timer.cancelled_on = None, day

    def _are_in_by(self, day: date) -> bool:
        return self.on_file is not None and self.on_file <= day
