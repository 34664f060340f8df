"""The walk through a person's days. Only the days on which something can happen are visited."""

from collections.abc import Iterator
from datetime import date, timedelta

from portal import rulebook, wording
from registration.history.education import Cycle
from registration.history.facts import Facts, Penalty
from registration.history.outcome import QUALIFYING, WORKING, Counting, History, State, Step, Timer, has_window_left
from registration.history.progress import Progress
from registration.history.qualification import Qualifications

BARRING = ("suspension", "disqualification")
JURISDICTION = "jurisdiction"
REVOKED = "a registration was revoked"


def replay(facts: Facts, book: rulebook.Rulebook, count: Counting) -> History:
    return _Replay(facts, book, count).run()


class _Replay:
    def __init__(self, facts: Facts, book: rulebook.Rulebook, count: Counting) -> None:
        self.facts, self.book, self.count = facts, book, count
        self.registrations = [Progress(enrolment, book, count) for enrolment in facts.enrolments]
        self.history = History([each.course for each in self.registrations])
        self.qualifications = Qualifications(facts, book, count)
        self.cycle = Cycle(facts, book, book.education, count, self.history) if book.education else None

    def run(self) -> History:
        ahead = set(self._days_of_facts())
        while ahead:
            day = min(ahead)
            ahead = {later for later in (*ahead, *self._live(day)) if later > day}
        return self.history

    def _live(self, day: date) -> list[date]:
        """Apply one day, and return the days on which its timers fall."""
        if self.cycle and self.cycle.reaches_limit_on(day) and self._firms():
            self._end_for_inactivity(day)
        for revoked_on, reversed_on in self.facts.reversals:
            if reversed_on == day and (revoked_on, REVOKED) in self.qualifications.voided:
                self.qualifications.voided.remove((revoked_on, REVOKED))
                self._judge_passes_again()
        # In the order of filing, so that a trader approved today can be elevated today.
        for each in self.registrations:
            if each.step is None and each.enrolment.begins_on == day:
                each.begin(day, self.qualifications.requirements(each.enrolment), self._may_act(each, day))
            each.run_out_window(day)
            if each.state == State.EXPIRED or each.state == State.LAPSED:
                self._show(each, day)
            if each.qualify(day):
                self._activate(each, day)
        if self.cycle:
            self.cycle.advance(day)
        for _ in range(self.facts.revoked_on.count(day) - self.facts.reversals.count((day, day))):
            self.qualifications.void_passes(day, REVOKED)
            self._judge_passes_again()
        # Endings come last, so that one approved and terminated on the same day was registered.
        ended = []
        for each in self.registrations:
            self._show(each, day)
            if step := each.closing(day):
                self._end(each, step)
                ended.append(each)
            if each.step and (not each.course.lacking or each.course.lacking[-1][1] != each.lacks(day)):
                each.course.lacking.append((day, each.lacks(day)))

        if ended:
            self._retain_jurisdiction(ended, day)
        self._time_suspensions(day)
        windows = [each.exam_window.count.consequence_on for each in self.registrations if each.exam_window]
        return [*windows, *(self.cycle.close_day(day, self._firms()) if self.cycle else ())]

    def _days_of_facts(self) -> Iterator[date]:
        facts = self.facts
        days = [
            *(day for e in facts.enrolments for day in (e.begins_on, e.approved_on, e.closed_on)),
            *(each.on for each in facts.passes),
            *(day for p in facts.penalties for day in (p.final_on, _free_again(p))),
            *(each.granted_on for each in facts.extensions),
            *facts.revoked_on,
            *(reversed_on for _, reversed_on in facts.reversals),
            *(e.paid_on for e in facts.enrolments if e.paid_on and e.paid_on > e.begins_on),
            *(each.given_on for each in facts.carried_in),
            *(self.cycle.completions if self.cycle else ()),
        ]
        return (day for day in days if day)

    def _firms(self) -> set[int]:
        """Where the person is registered, even if inactive or suspended."""
        return {each.enrolment.firm_id for each in self.registrations if each.state in WORKING}

    def _may_act(self, candidate: Progress, day: date) -> bool:
        """The filing service refuses an elevation that fails here, but a later correction can undo its footing."""
        promotion, enrolment = candidate.category.promotion, candidate.enrolment
        if not (promotion and enrolment.duties_changed_on) or (enrolment.closed_on or day) < day:
            return False
        here = [each for each in self.registrations if each.enrolment.firm_id == enrolment.firm_id]
        holds = any((each.enrolment.category, each.state) == (promotion.held_category, State.ACTIVE) for each in here)
        if enrolment.restored_on:
            return holds
        # After a denial, filing again must not overrule the exchange: it waits for approval.
        earlier = [each for each in here if each.enrolment.category == enrolment.category and each.step]
        if earlier and earlier[-1].enrolment.closed_as == "denied":
            return False
        passes = [each.on for each in self.facts.passes if each.exam == promotion.exam]
        return holds and has_window_left(self.history.courses, passes, day)

    def _activate(self, registration: Progress, day: date) -> None:
        if self.cycle and not any(each.state in WORKING for each in self.registrations if each is not registration):
            self.cycle.register(day, self.qualifications.last_registered(known_by=day))
        self.qualifications.note_active(registration.enrolment)
        # Someone registered again is under the exchange's jurisdiction without any notice.
        for timer in (timer for timers in self.history.timers.values() for timer in timers):
            if timer.rule == JURISDICTION and not timer.cancelled_on and day <= timer.count.due_on:
                timer.cancelled_on = day

    def _retain_jurisdiction(self, ended: list[Progress], day: date) -> None:
        """Start the time for an inquiry at each firm where the person's last registration has just ended."""
        staying = {each.enrolment.firm_id for each in self.registrations if each.is_live}
        for enrolment in (each.enrolment for each in ended if each.enrolment.firm_id not in staying):
            if enrolment.notice_on or enrolment.approved_on:
                count = self.count(JURISDICTION, enrolment.notice_on or day)
                timers = self.history.timers.setdefault(enrolment.firm_id, [])
                same = [t for t in timers if (t.rule, t.count.counted_from) == (JURISDICTION, count.counted_from)]
                timers[:] = [t for t in timers if t not in same and (t.rule, t.opens_on) != (JURISDICTION, day)]
                timers.append(Timer(JURISDICTION, count, opens_on=day))

    def _end(self, registration: Progress, step: Step) -> None:
        if registration.state == State.ACTIVE:
            self.qualifications.note_active(registration.enrolment, until=step.on)
        registration.end(step)
        self._show(registration, step.on)

    def _judge_passes_again(self) -> None:
        for each in self.registrations:
            if each.state in QUALIFYING:
                each.requirements = self.qualifications.requirements(each.enrolment)

    def _end_for_inactivity(self, day: date) -> None:
        why = "Continuing education stayed overdue for as long as the rule allows."
        for each in self.registrations:
            if each.is_live:
                self._end(each, Step(State.TERMINATED, day, why, self.book.cite("education_missed"), by_timer=True))
        self.qualifications.void_passes(day, "the last registration ended for missed continuing education")

    def _show(self, registration: Progress, day: date) -> None:
        """Add a step to the registration's course if what the world sees has changed."""
        own, steps = registration.step, registration.course.steps
        if own is None:
            return
        seen = (self._bar(day) if own.state in WORKING else None) or own
        if seen.state == steps[-1].state:
            return
        if seen is own and own.state in WORKING and steps[-1].state in (State.INACTIVE, State.SUSPENDED):
            seen = self._resumption(own.state, steps[-1], day)
        steps.append(seen)

    def _bar(self, day: date) -> Step | None:
        """What stops a qualified person from working on this day."""
        for penalty in self.facts.penalties:
            if penalty.kind in BARRING and penalty.final_on <= day < (_free_again(penalty) or date.max):
                # The same words for both kinds: which it is, is a disclosure.
                return Step(State.SUSPENDED, day, "A finding on record stops the person.", self.book.cite("suspension"))
        if self.cycle and self.cycle.is_overdue_on(day):
            why = "Continuing education is overdue. Completing it restores the registration."
            return Step(State.INACTIVE, day, why, self.book.cite("education_missed"), by_timer=True)
        return None

    def _resumption(self, state: State, barred: Step, day: date) -> Step:
        if barred.state == State.INACTIVE:
            return Step(state, day, "Continuing education is no longer overdue.", barred.citation)
        ran_its_term = any(p.kind == "suspension" and _free_again(p) == day for p in self.facts.penalties)
        return Step(state, day, "The suspension is over.", barred.citation, by_timer=ran_its_term)

    def _time_suspensions(self, day: date) -> None:
        """Give each firm a timer for the day on which a suspension ends, so that the sweep wakes for it."""
        for penalty in self.facts.penalties:
            if penalty.kind == "suspension" and penalty.ends_on and penalty.final_on <= day <= penalty.ends_on:
                # Counted from its last day, which tells two suspensions apart that began together.
                why = f"The suspension runs through {wording.weekday(penalty.ends_on)}."
                free = penalty.ends_on + timedelta(days=1)
                count = rulebook.stated(self.book.rules["suspension_end"], penalty.ends_on, free, why, self.book.zone)
                for firm_id in sorted(self._firms()):
                    timers = self.history.timers.setdefault(firm_id, [])
                    if not any(timer.count == count for timer in timers):
                        timers.append(Timer("suspension_end", count, opens_on=day))


def _free_again(penalty: Penalty) -> date | None:
    return penalty.ends_on + timedelta(days=1) if penalty.ends_on else penalty.relief_on
