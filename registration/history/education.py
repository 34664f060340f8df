"""The continuing education cycle, which belongs to the person across firms."""

from collections.abc import Iterator
from datetime import date, timedelta

from portal import rulebook
from portal.rulebook.schema import Education
from registration.history.facts import Facts, Penalty
from registration.history.outcome import Counting, History, Timer, Window
from registration.history.qualification import REQUALIFICATION
from registration.history.schedules import SCHEDULES


def calls_for_retake(penalty: Penalty, rules: Education) -> bool:
    if penalty.kind == "fine" and (penalty.amount or 0) < rules.smallest_fine_for_retake:
        return False
    return not penalty.retake_excused


class Cycle:
    def __init__(
        self, facts: Facts, book: rulebook.Rulebook, rules: Education, count: Counting, history: History
    ) -> None:
        self.facts, self.book, self.rules, self.count, self.history = facts, book, rules, count, history
        carried = (each.ce_completed_on for each in facts.carried_in if each.ce_completed_on)
        self.completions = sorted([*facts.completions, *carried])
        self.openings: Iterator[date] = iter(())
        self.next_opening: date | None = None
        self.retakes_ahead: list[date] = []
        self.windows: list[Window] = []
        # Runs from the first inactive day to the day on which the registrations end.
        self.limit: rulebook.Count | None = None
        self._timers: dict[tuple[int, str, date], Timer] = {}

    def register(self, day: date, last_registered: date | None) -> None:
        """The person, who holds no registration, gains one."""
        was_away_long = (
            last_registered is not None
            and day > last_registered
            and day > self.count(REQUALIFICATION, last_registered).due_on
        )
        if self.next_opening and not was_away_long:
            return  # the record stands, whatever the firm carried in
        carried = [c.base_date for c in self.facts.carried_in if c.base_date and c.given_on <= day]
        base = min(carried[-1], day) if carried and not was_away_long else day
        self.windows, self.limit = [], None
        base = self._count_from(base, since=day)
        days = {penalty.final_on for penalty in self.facts.penalties if calls_for_retake(penalty, self.rules)}
        self.retakes_ahead = sorted(on for on in days if on >= base)

    def advance(self, day: date) -> None:
        """Open the windows, and apply the sanctions, that have come by this day."""
        while self.next_opening:
            retake = self.retakes_ahead[0] if self.retakes_ahead else date.max
            if min(retake, self.next_opening) > day:
                return
            if retake <= self.next_opening:
                self._retake(self.retakes_ahead.pop(0))
            else:
                self._open(self.rules.window_period, self.next_opening)
                self.next_opening = next(self.openings)

    def is_overdue_on(self, day: date) -> bool:
        return any(window.is_overdue_on(day) for window in self.windows)

    def reaches_limit_on(self, day: date) -> bool:
        """A completion on the day itself is too late, since the registrations end as it begins."""
        if self.limit and day >= self.limit.consequence_on:
            self.limit = None
            return True
        return False

    def close_day(self, day: date, firms: set[int]) -> Iterator[date]:
        """Note which firms each period runs against, and name the days on which something next happens."""
        if not self.is_overdue_on(day):
            if self.limit:
                self._close_timers(self.rules.inactive_period, self.limit, met_on=day)
            self.limit = None
        elif firms and not self.limit:
            self.limit = self.count(self.rules.inactive_period, day)
        if self.limit:
            self._run_against(firms, self.rules.inactive_period, self.limit, day)
            yield self.limit.consequence_on
        for window in self.windows:
            if window.is_owed_on(day):
                self._run_against(firms, window.rule, window.count, day)
                yield from (count.consequence_on for _, count in window.counts)
            elif window.replaced_on:
                self._close_timers(window.rule, window.count, cancelled_on=window.replaced_on)
            elif window.completed_on:
                # Completed on the day it opened: the firms still see that it arose.
                if window.opens_on == day:
                    self._run_against(firms, window.rule, window.count, day)
                self._close_timers(window.rule, window.count, met_on=window.completed_on)
        self.windows = [window for window in self.windows if window.is_owed_on(day)]
        if firms and self.next_opening:
            yield self.next_opening

    def _count_from(self, base: date, since: date) -> date:
        base = self.facts.corrected_base_dates.get(base, base)
        self.history.base_dates.append((since, base))
        self.openings = SCHEDULES[self.rules.schedule](self.rules, base)
        self.next_opening = next(self.openings)
        return base

    def _retake(self, day: date) -> None:
        # A window already missed stays owed: a sanction must not put an inactive person back to work.
        for window in self.windows:
            if window.rule == self.rules.window_period and window.is_owed_on(day) and not window.is_overdue_on(day):
                window.replaced_on = day
        self._count_from(day, since=max(day, self.history.base_dates[-1][0]))
        self._open(self.rules.retake_period, day)

    def _open(self, rule: str, day: date) -> None:
        first = self.count(rule, day)
        counts = [(day, first)]
        for more in sorted(self.facts.extensions, key=lambda each: each.granted_on):
            if (more.rule, more.opened_on) == (rule, day):
                counts.append((more.granted_on, rulebook.extended(first, more.until, more.granted_on, self.book.zone)))
        window = Window(rule, counts, next((on for on in self.completions if on >= day), None))
        self.windows.append(window)
        self.history.windows.append(window)

    def _run_against(self, firms: set[int], rule: str, count: rulebook.Count, day: date) -> None:
        for firm_id in sorted(firms):
            key = (firm_id, rule, count.counted_from)
            if key not in self._timers:
                self._timers[key] = Timer(rule, count, opens_on=day)
                self.history.timers.setdefault(firm_id, []).append(self._timers[key])
            self._timers[key].cancelled_on = None
        for firm_id, timer in self._running(rule, count):
            if firm_id not in firms and day < count.consequence_on:
                timer.cancelled_on = day

    def _close_timers(
        self, rule: str, count: rulebook.Count, met_on: date | None = None, cancelled_on: date | None = None
    ) -> None:
        last_day = count.consequence_on - timedelta(days=1)
        for _, timer in self._running(rule, count):
            timer.met_on = met_on if met_on and met_on <= last_day else None
            timer.cancelled_on = cancelled_on

    def _running(self, rule: str, count: rulebook.Count) -> list[tuple[int, Timer]]:
        return [
            (firm_id, timer)
            for (firm_id, *key), timer in self._timers.items()
            if key == [rule, count.counted_from] and not timer.cancelled_on
        ]
