"""The continuing education cycle, which belongs to the person across firms."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from portal import rulebook
from portal.rulebook.counting import postponed
from portal.rulebook.schema import Education
from registration.history.facts import Facts, MoreTime, Penalty
from registration.history.outcome import Counting, CycleStart, History, Timer, Window
from registration.history.qualification import REQUALIFICATION
from registration.history.schedules import SCHEDULES
from registration.history.yearly import Years

# By the day on which a cycle starts and whether a sanction starts it, the base date that staff gave it.
Bases = Mapping[tuple[date, bool], date]
YEAR = timedelta(days=365)


def calls_for_retake(penalty: Penalty, rules: Education) -> bool:
    if penalty.kind == "fine" and (penalty.amount or 0) < rules.smallest_fine_for_retake:
        return False
    return not penalty.retake_excused


def is_long_enough(since: date | None, rules: Education) -> bool:
    """Whether a registration from this day earns the exemption for long service."""
    exemption = rules.exemption
    return bool(exemption and since and since + relativedelta(years=exemption.years) < exemption.as_of)


class Cycle:
    def __init__(
        self,
        facts: Facts,
        eras: rulebook.Eras,
        rules: Education,
        count: Counting,
        history: History,
        bases: Bases | None = None,
    ) -> None:
        self.facts, self.eras, self.rules, self.count, self.history = facts, eras, rules, count, history
        self.bases = bases or {}
        carried = (each.ce_completed_on for each in facts.carried_in if each.ce_completed_on)
        self.completions = sorted([*(each.on for each in facts.completions), *carried])
        self.years: Years | None = None
        # Only a registration imported from another system has a carried completion later than its own filing.
        moved_in = (c.ce_completed_on for c in facts.carried_in if c.ce_completed_on and c.ce_completed_on > c.given_on)
        self.settled_through = max(moved_in, default=date.min)
        # The exemption for long service ends with a long absence and, for most, on becoming a supervisor.
        self.exempt_until = date.max
        self.openings: Iterator[date] = iter(())
        self.next_opening: date | None = None
        self.retakes_ahead: list[date] = []
        # The retakes that were ordered for an applicant, and so are owed before they work.
        self.owed_first: set[date] = set()
        self.windows: list[Window] = []
        # Runs from the first inactive day to the day on which the registrations end.
        self.limit: rulebook.DueDate | None = None
        self._timers: dict[tuple[int, str, date], Timer] = {}
        # Where the present cycle's base dates begin in the history.
        self._first_base = 0
        # During military duty: its first day, and the windows and the limit that wait for the return.
        self.paused_on: date | None = None
        self._last_duty = (date.max, date.max)
        self._paused: list[Window] = []
        self._paused_limit: rulebook.DueDate | None = None

    def register(
        self, day: date, last_registered: date | None, applied_on: date | None = None, left_on: date | None = None
    ) -> None:
        """The person, who holds no registration, gains one. `left_on` is the end of their last one here."""
        retakes = {penalty.final_on for penalty in self.facts.penalties if calls_for_retake(penalty, self.rules)}
        self.owed_first |= {on for on in retakes if max(applied_on or day, left_on or date.min) <= on < day}
        was_away_long = (
            last_registered is not None
            and day > last_registered
            and day > self.count(REQUALIFICATION, last_registered).due_on
        )
        if self.next_opening and not was_away_long and (day, False) not in self.bases:
            # The record stands, whatever the firm carried in.
            self.history.cycle_starts.append(CycleStart(day, False, self.history.base_dates[-1][1], left_on or day))
            return
        carried = [c.base_date for c in self.facts.carried_in if c.base_date and c.given_on <= day]
        base = min(carried[-1], day) if carried and not was_away_long else day
        for window in self.windows:
            window.replaced_on = day if window.is_owed_on(day) else window.replaced_on
        if self.limit:
            self._close_timers(self.rules.inactive_period, self.limit, cancelled_on=day)
        self.windows, self.limit = [], None
        self._paused, self._paused_limit = [], None
        self._first_base = len(self.history.base_dates)
        base = self._count_from(base, since=day)
        if was_away_long:
            self.exempt_until = min(self.exempt_until, day)
        if any(book.education and book.education.yearly for book in self.eras.books):
            self.years = Years(self.facts, self.eras, self.count, base)
        self.retakes_ahead = sorted(on for on in retakes if on >= min(base, applied_on or day))

    def gain(self, code: str, category: rulebook.Category, day: date) -> None:
        """A category that comes with the start of the cycle has been held since its base date, as far as is known."""
        supervises, since = category.gives == "supervise", day
        began_on, base = self.history.base_dates[self._first_base]
        if began_on == day and (not supervises or any(c.last_principal_on for c in self.facts.carried_in)):
            since = base
        if self.years:
            self.years.gain(code, since, day)
        if (
            supervises
            and (service := self.facts.long_service)
            and not is_long_enough(service.supervising_since, self.rules)
        ):
            self.exempt_until = min(self.exempt_until, service.supervising_since or day, day)

    def adopt(self, book: rulebook.Rulebook, day: date) -> None:
        """Windows that are open stay owed, unless the new book has no continuing education at all."""
        if not book.education:
            for window in self.windows:
                window.replaced_on = day if window.is_owed_on(day) else window.replaced_on
            self.years = None
            return
        self.rules = book.education
        if self.next_opening:
            base = self.history.base_dates[-1][1]
            self.openings = (each for each in SCHEDULES[self.rules.schedule](self.rules, base) if each >= day)
            self.next_opening = next(self.openings)
            if self.rules.yearly and not self.years:
                self.years = Years(self.facts, self.eras, self.count, day - timedelta(days=1))

    def advance(self, day: date, held: Set[str]) -> None:
        """Open the windows, and apply the sanctions, that have come by this day."""
        if self.paused_on:
            self.follow(day, held)
            return
        while self.next_opening:
            retake = self.retakes_ahead[0] if self.retakes_ahead else date.max
            if min(retake, self.next_opening) > day:
                break
            if retake <= self.next_opening:
                self._retake(self.retakes_ahead.pop(0))
            else:
                if (rule := self._anniversary_rule(self.next_opening)) and not self._is_accounted_for(
                    rule, self.next_opening
                ):
                    self._open(rule, self.next_opening)
                self.next_opening = next(self.openings)
        if self.years:
            self.years.open_up_to(day, self._year, self.history.windows)
            self.follow(day, held)

    def pause(self, day: date) -> None:
        """Military duty begins. Nothing is owed, and no count runs."""
        self.paused_on, self._paused = day, [each for each in self.windows if each.is_owed_on(day)]
        for window in self._paused:
            window.replaced_on, window.is_paused = day, True
        if self.limit:
            self._close_timers(self.rules.inactive_period, self.limit, cancelled_on=day)
        self._paused_limit, self.limit = self.limit, None

    def resume(self, day: date, held: Set[str]) -> None:
        """Each count goes on with the days that it had left."""
        began, self.paused_on, known = self.paused_on or day, None, len(self.history.windows)
        for window in self._paused:
            window.replaced_on, window.is_paused = None, False
        self.windows = [*self._paused, *(each for each in self.windows if all(each is not p for p in self._paused))]
        self._last_duty = (began, day)
        self.advance(day, held)

        def moved(count: rulebook.DueDate, since: date) -> rulebook.DueDate:
            why = "The count stopped during military duty."
            return postponed(count, count.due_on + (day - since), why, self.eras.current.zone)

        for window in [*self._paused, *self.history.windows[known:]]:
            since, count = max(began, window.opens_on), window.count_before(day)
            if since < day and since <= count.due_on and window.opens_on not in self.owed_first:
                window.postpone(since, moved(count, since), known_on=day)
        self.limit = self._paused_limit and moved(self._paused_limit, began)

    def follow(self, day: date, held: Set[str]) -> None:
        """What is owed each year depends on the categories held."""
        if not self.years:
            return
        for category in held:
            self.years.since.setdefault(category, day - timedelta(days=1))  # held since before the book had years
        for window in self.years.follow(day, held):
            is_new = not any(each is window for each in self.history.windows)
            if is_new:
                self.history.windows.append(window)
            if (is_new or window.is_owed_on(day)) and not any(each is window for each in self.windows):
                self.windows.append(window)

    def _anniversary_rule(self, opening: date) -> str | None:
        rules = self.eras.on(opening).education
        if not rules or (rules.yearly and opening.year >= rules.yearly.first_year) or self._is_exempt_on(opening):
            return None
        return rules.window_period

    def _year(self, rule: str, opening: date) -> Window | None:
        return (
            None
            if self._is_exempt_on(opening) or self._is_accounted_for(rule, opening)
            else self._window(rule, opening)
        )

    def _is_accounted_for(self, rule: str, opening: date) -> bool:
        """A window wholly within military duty, or from before a move, whose completion only the old system knew."""
        if opening >= self._last_duty[0] and self.count(rule, opening).due_on < self._last_duty[1]:
            return True
        return opening <= self.settled_through and self.count(rule, opening).due_on < self.settled_through

    def _is_exempt_on(self, day: date) -> bool:
        service = self.facts.long_service
        if not (service and (rules := self.eras.on(day).education) and (exemption := rules.exemption)):
            return False
        clean_since = exemption.as_of - relativedelta(years=exemption.years)
        is_clean = not any(
            clean_since <= p.final_on <= day and calls_for_retake(p, rules) for p in self.facts.penalties
        )
        return is_clean and day < self.exempt_until and is_long_enough(service.registered_since, rules)

    def is_overdue_on(self, day: date) -> bool:
        return any(window.is_overdue_on(day) or self._is_owed_first(window, day) for window in self.windows)

    def _is_owed_first(self, window: Window, day: date) -> bool:
        if window.opens_on not in self.owed_first or window.rule != self.rules.retake_period:
            return False
        return window.is_owed_on(day) and not any(since <= day for since, _ in window.counts[1:])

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
                # With no firm nothing follows from it, and one year's last day would open the next for ever.
                yield from (count.consequence_on for _, count in window.counts if firms)
            elif window.replaced_on:
                self._close_timers(window.rule, window.count, cancelled_on=window.replaced_on)
            elif window.completed_on:
                # Completed on the day it opened: the firms still see that it arose.
                if window.opens_on == day:
                    self._run_against(firms, window.rule, window.count, day)
                self._close_timers(window.rule, window.count, met_on=window.completed_on)
        self.windows = [window for window in self.windows if window.is_owed_on(day)]
        if firms and self.next_opening and self._anniversary_rule(self.next_opening):
            yield self.next_opening
        if firms and self.years and (opening := self.years.next_day()) and not self._is_exempt_on(opening):
            yield opening

    def _count_from(self, base: date, since: date, is_retake: bool = False) -> date:
        self.history.cycle_starts.append(start := CycleStart(base if is_retake else since, is_retake, base))
        base = self.bases.get(start[:2]) or self.facts.corrected_base_dates.get(base, base)
        self.history.base_dates.append((since, base))
        self.openings = SCHEDULES[self.rules.schedule](self.rules, base)
        self.next_opening = next(self.openings)
        return base

    def _retake(self, day: date) -> None:
        # A window already missed stays owed: a sanction must not put an inactive person back to work.
        for window in self.windows:
            if window.rule == self.rules.window_period and window.is_owed_on(day) and not window.is_overdue_on(day):
                window.replaced_on = day
        self._count_from(day, since=max(day, self.history.base_dates[-1][0]), is_retake=True)
        is_imported = all(each.is_imported for each in self.facts.penalties if each.final_on == day)
        rules = self.eras.on(day).education
        if rules and not (is_imported and self._is_accounted_for(rules.retake_period, day)):
            self._open(rules.retake_period, day)

    def _open(self, rule: str, day: date) -> None:
        window = self._window(rule, day)
        self.windows.append(window)
        self.history.windows.append(window)

    def _window(self, rule: str, day: date) -> Window:
        first = self.count(rule, day)
        counts, zone = [(day, first)], self.eras.current.zone
        for more in sorted(self.facts.extensions, key=lambda each: each.granted_on):
            if self._is_for(more, rule, day) and more.until > first.due_on:
                # One given in time stays in time when a corrected fact moves its window.
                is_in_time = more.granted_on <= self.count(rule, more.opened_on).due_on
                since = min(more.granted_on, first.due_on) if is_in_time else more.granted_on
                counts.append((since, rulebook.extended(first, more.until, more.granted_on, zone)))
        for penalty in self.facts.penalties if rule == self.rules.window_period else ():
            # Its retake had replaced this window, so excusing that leaves no day overdue before the excuse.
            last, on = counts[-1][1], penalty.excused_on
            had_replaced = on and penalty.final_on < last.consequence_on < on
            if on and had_replaced and calls_for_retake(replace(penalty, retake_excused=False), self.rules):
                counts.append((penalty.final_on, rulebook.extended(first, on - timedelta(days=1), on, zone)))
        window = Window(rule, counts, next((on for on in self.completions if on >= day), None))
        if rule == self.rules.window_period:
            self._carry_over(window)
        return window

    def _carry_over(self, window: Window) -> None:
        """A window that is still open when education becomes yearly runs to the end of that year."""
        new_year, last_day = (date(window.opens_on.year + 1, *each) for each in ((1, 1), (12, 31)))
        rules, count = self.eras.on(new_year).education, window.count_before(new_year)
        if not (rules and (yearly := rules.yearly) and yearly.extends_open_windows):
            return
        if yearly.first_year == new_year.year and count.due_on >= new_year and window.is_owed_on(new_year):
            window.is_carried_over = True
            if count.due_on < last_day:
                why = f"It was still open when CE became yearly in {new_year.year}."
                window.postpone(new_year, postponed(count, last_day, why, self.eras.current.zone), known_on=new_year)

    def _is_for(self, more: MoreTime, rule: str, opening: date) -> bool:
        """An extension follows its window when a corrected fact moves that, and goes to no other."""
        if more.rule != rule or abs(opening - more.opened_on) >= YEAR:
            return False
        if opening == more.opened_on or rule != self.rules.retake_period:
            return True
        return opening <= more.granted_on and all(each.final_on != more.opened_on for each in self.facts.penalties)

    def _run_against(self, firms: set[int], rule: str, count: rulebook.DueDate, day: date) -> None:
        for firm_id in sorted(firms):
            key = (firm_id, rule, count.counted_from)
            if key not in self._timers:
                self._timers[key] = Timer(rule, count, opens_on=day)
                self.history.timers.setdefault(firm_id, []).append(self._timers[key])
            self._timers[key].count = count
            self._timers[key].cancelled_on = self._timers[key].met_on = None
        for firm_id, timer in self._running(rule, count):
            if firm_id not in firms and day < count.consequence_on:
                timer.cancelled_on = day

    def _close_timers(
        self, rule: str, count: rulebook.DueDate, met_on: date | None = None, cancelled_on: date | None = None
    ) -> None:
        last_day = count.consequence_on - timedelta(days=1)
        for _, timer in self._running(rule, count):
            timer.met_on = met_on if met_on and met_on <= last_day else None
            timer.cancelled_on = cancelled_on

    def _running(self, rule: str, count: rulebook.DueDate) -> list[tuple[int, Timer]]:
        return [
            (firm_id, timer)
            for (firm_id, *key), timer in self._timers.items()
            if key == [rule, count.counted_from] and not timer.cancelled_on
        ]
