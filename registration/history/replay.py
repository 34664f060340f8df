"""The walk through a person's days. Only the days on which something can happen are visited."""

from collections.abc import Iterator
from datetime import date, timedelta

from portal import rulebook, wording
from registration.history import experience, later_decisions, military, reporting
from registration.history.education import Bases, Cycle
from registration.history.facts import BaseCorrection, Facts, Penalty
from registration.history.fingerprints import Prints
from registration.history.maintaining import Maintained
from registration.history.outcome import (
    QUALIFYING,
    WORKING,
    Counting,
    CycleStart,
    History,
    State,
    Step,
    Timer,
    has_window_left,
)
from registration.history.progress import Progress
from registration.history.qualification import REQUALIFICATION, Qualifications

BARRING = ("suspension", "disqualification")
JURISDICTION = "jurisdiction"
REVOKED = "a registration was revoked"


EDUCATION_OVERDUE = "CE is overdue. Completing it restores the registration."


def replay(facts: Facts, eras: rulebook.Eras, count: Counting) -> History:
    return later_decisions.history(facts, lambda standing: _with_corrections(standing, eras, count))


def _with_corrections(facts: Facts, eras: rulebook.Eras, count: Counting) -> History:
    """Each of staff's base dates goes to the cycle that it was given for, as the earlier ones left the cycles."""
    bases: dict[tuple[date, bool], date] = {}
    history = _Replay(facts, eras, count, bases).run()
    for correction in facts.base_corrections:
        if start := _corrected_by(correction, history.cycle_starts):
            bases[start[:2]] = correction.base_date
            history = _Replay(facts, eras, count, bases).run()
    return history


def _corrected_by(correction: BaseCorrection, starts: list[CycleStart]) -> CycleStart | None:
    """A base date from after the person left starts a new cycle on their return, and leaves the old one alone."""
    alike = [
        each
        for each in starts
        if each.is_retake == correction.is_for_retake and (each.left_on or date.min) <= correction.base_date
    ]
    begun = [each for each in alike if each.on <= correction.recorded_on]
    if len(begun) > 1 and begun[-1].on == correction.recorded_on and begun[-1].base_date != correction.replaces:
        return begun[-2] if begun[-2].base_date == correction.replaces else begun[-1]
    # With none begun, a corrected fact has moved the first registration past the day of the correction.
    return begun[-1] if begun else next((each for each in alike if not each.is_retake), None)


class _Replay:
    def __init__(self, facts: Facts, eras: rulebook.Eras, count: Counting, bases: Bases) -> None:
        count = military.stopping_requalification(count, facts)
        # The book moves on with the days.
        self.facts, self.eras, self.book, self.count = facts, eras, eras.first, count
        self.registrations = [Progress(enrollment, eras, count) for enrollment in facts.enrollments]
        self.history = History([each.status_timeline for each in self.registrations])
        status_timelines = [(each.enrollment.category, each.status_timeline) for each in self.registrations]
        self.qualifications = Qualifications(facts, self.book, count, Maintained(facts, eras, count, status_timelines))
        self.prints = Prints(facts, count, self.history)
        education = next((book.education for book in eras.books if book.education), None)
        self.cycle = Cycle(facts, eras, education, count, self.history, bases) if education else None
        # For each registration that is no longer qualified, the day from which its passes are judged afresh.
        self.stale: dict[Progress, date] = {}

    def run(self) -> History:
        ahead = set(self._days_of_facts())
        while ahead:
            day = min(ahead)
            ahead = {later for later in (*ahead, *self._live(day)) if later > day}
        reporting.add_timers(self.history, self.registrations, self.facts, self.eras, self.count)
        return self.history

    def _live(self, day: date) -> list[date]:
        """Apply one day, and return the days on which its timers fall."""
        era = next((each for each in self.eras.switches if each.since == day), None) if self.eras.switches else None
        if era:
            self._adopt(era)
        if self.cycle and self.cycle.reaches_limit_on(day):
            self._end_for_inactivity(day)
        # In the order of filing, so that a trader approved today can be elevated today.
        waiting = self.registrations
        if day in self.facts.revoked_on:
            waiting = [each for each in waiting if day not in each.enrollment.precedes_revocations]
            for each in self.registrations:
                if each not in waiting:
                    self._advance(each, day, is_switch=bool(era))
            self._void_passes(day, REVOKED)
        for each in waiting:
            self._advance(each, day, is_switch=bool(era))
        self._follow_duty(day)
        if self.cycle:
            self.cycle.advance(day, {each.enrollment.category for each in self._educated()})
        # Endings come last, so that one approved and terminated on the same day was registered.
        ended = []
        for each in self.registrations:
            self._show(each, day)
            if step := each.closing(day):
                self._end(each, step)
                ended.append(each)
            elif each.step and each.enrollment.terminated_on == day:
                ended.append(each)  # it had ended already, and the U5 still gives notice
            if each.step:
                self._note_lacks(each, day)
        if ended:
            self._retain_jurisdiction(ended, day)
            self._follow_duty(day)
            if self.cycle and self.cycle.years:
                # Giving up a category can leave nothing overdue.
                self.cycle.follow(day, {each.enrollment.category for each in self._educated()})
                for each in self.registrations:
                    self._show(each, day)
        self._time_suspensions(day)
        windows = [each.exam_window.count.consequence_on for each in self.registrations if each.exam_window]
        windows += [on for each in self.registrations if each.state in QUALIFYING for on in each.needs.expiries]
        if self.prints.running:
            windows += self.prints.close_day(
                day, {each.enrollment.firm_id for each in self.registrations if each.is_live}
            )
        if self.cycle:
            windows += self.cycle.close_day(day, self._firms_owed(day))
        return [*windows, *(on for on in self.stale.values() if on < military.NEVER)]

    def _firms_owed(self, day: date) -> set[int]:
        """The firms at which education is owed: not one that has given notice of military duty."""
        firms = {each.enrollment.firm_id for each in self._educated()}
        return {pk for pk in firms if not military.is_on_duty(self.facts, pk, day)} if self.facts.duties else firms

    def _follow_duty(self, day: date) -> None:
        """Education is the person's, so it stops only while they may work at no firm."""
        if not (self.cycle and self.facts.duties):
            return
        is_away = any(each.covers(day) for each in self.facts.duties) and not self._firms_owed(day)
        if is_away and not self.cycle.paused_on:
            self.cycle.pause(day)
        elif self.cycle.paused_on and not is_away:
            self.cycle.resume(day, {each.enrollment.category for each in self._educated()})

    def _advance(self, each: Progress, day: date, is_switch: bool) -> None:
        if each.step is None:
            if each.enrollment.begins_on != day:
                return
            each.judge(self.qualifications)
            each.begin(day, self._may_act(each, day))
            self.prints.start(each, self.eras.on(each.enrollment.filed_on), max(day, each.enrollment.filed_on))
        elif is_switch or each.needs.can_be_lost or each in self.stale:
            self._check_still_qualified(each, day, is_switch)
        each.run_out_window(day)
        if each.state == State.EXPIRED or each.state == State.LAPSED:
            self._show(each, day)
        if each.state in QUALIFYING:
            each.needs.drop_expired(day)
        if each.qualify(day):
            self._activate(each, day)

    def _adopt(self, era: rulebook.Era) -> None:
        self.book = self.qualifications.book = era.book
        if self.cycle:
            self.cycle.advance(era.since - timedelta(days=1), {each.enrollment.category for each in self._educated()})
            self.cycle.adopt(era.book, era.since)
        if not (era.book.fingerprints and era.book.fingerprints.period):
            list(self.prints.close_day(era.since, set()))
        for each in self.registrations:
            if each.is_live:
                each.adopt(era, self.qualifications)
                self.prints.start(each, era.book, era.since)

    def _check_still_qualified(self, registration: Progress, day: date, is_switch: bool) -> None:
        if self.stale.get(registration) == day and registration.state == State.LAPSED:
            registration.judge(self.qualifications, received=day)
        is_checked = registration.state == State.ACTIVE or (is_switch and registration.state == State.ACTING)
        if is_checked and (step := registration.no_longer_qualified(day)):
            if registration.state == State.ACTIVE:
                self._note_use(registration, day, until=day)
                self.stale[registration] = self.count(REQUALIFICATION, day).due_on
            registration.step = step
        elif registration.state == State.ACTIVE:
            self._note_use(registration, day)

    def _note_use(self, registration: Progress, day: date, until: date | None = None) -> None:
        if registration.category.gives != "nothing":
            self.qualifications.note_active(registration.enrollment, registration.needs.passed(day), until)

    def _note_lacks(self, registration: Progress, day: date) -> None:
        status_timeline, lacks = registration.status_timeline, registration.lacks(day)
        if not status_timeline.lacking or status_timeline.lacking[-1][1] != lacks:
            status_timeline.lacking.append((day, lacks))
        if registration.category.substitutes:
            limit = registration.needs.limit(day) if registration.state == State.ACTIVE else ""
            if limit != status_timeline.limit_on(day):
                status_timeline.limits.append((day, limit))

    def _days_of_facts(self) -> Iterator[date]:
        facts = self.facts
        days = [
            *(day for e in facts.enrollments for day in (e.begins_on, e.approved_on, e.closed_on, e.terminated_on)),
            *(each.on for each in facts.passes),
            *(day for p in facts.penalties for day in (p.final_on, _free_again(p))),
            *(each.granted_on for each in facts.extensions),
            *facts.revoked_on,
            *(e.paid_on for e in facts.enrollments if e.paid_on and e.paid_on > e.begins_on),
            *(each.given_on for each in facts.carried_in),
            *(self.cycle.completions if self.cycle else ()),
            *(day for e in facts.enrollments for each in e.clearances for day in (each.starts_on, each.ends_on)),
            *(since for e in facts.enrollments for since, _ in e.titles if since > e.begins_on),
            *(era.since for era in self.eras.switches),
            *(day for each in facts.duties for day in (each.starts_on, each.returned_on)),
            facts.fingerprinted_on,
        ]
        return (day for day in days if day)

    def _firms(self) -> set[int]:
        """Where the person is registered, even if inactive or suspended."""
        return {each.enrollment.firm_id for each in self.registrations if each.state in WORKING}

    def _educated(self) -> list[Progress]:
        """The registrations that continuing education is owed for."""
        return [each for each in self.registrations if each.state in WORKING and each.category.gives != "nothing"]

    def _may_act(self, candidate: Progress, day: date) -> bool:
        """The filing service refuses an elevation that fails here, but a later correction can undo its basis."""
        promotion, enrollment = candidate.category.promotion, candidate.enrollment
        if not (promotion and enrollment.duties_changed_on) or (enrollment.closed_on or day) < day:
            return False
        here = [each for each in self.registrations if each.enrollment.firm_id == enrollment.firm_id]
        holds = any((each.enrollment.category, each.state) == (promotion.held_category, State.ACTIVE) for each in here)
        # After a denial or a revocation, nothing that the firm files overrules the exchange: it waits for approval.
        filed = [each.enrollment for each in self.registrations[: self.registrations.index(candidate)] if each in here]
        decided = [
            each for each in filed if each.category == enrollment.category and (each.is_refused or each.approved_on)
        ]
        if not holds or (decided and decided[-1].is_refused):
            return False
        if not any(lack.exam for lack in candidate.needs.lacks(day)):
            return True
        if promotion.experience:
            status_timelines = [(each.enrollment.category, each.status_timeline) for each in self.registrations]
            if not experience.has_served(
                promotion.experience, status_timelines, self.facts.carried_in, candidate.book, day
            ):
                return False
        passes = [each.on for each in self.facts.passes if each.exam == promotion.exam]
        return has_window_left(self.history.status_timelines, passes, day)

    def _activate(self, registration: Progress, day: date) -> None:
        if self.cycle and registration.category.gives != "nothing":
            if self._educated() == [registration]:
                left = [
                    each.status_timeline.steps[-1].on
                    for each in self.registrations
                    if each.active_since and not each.is_live
                ]
                last_registered = self.qualifications.last_registered(known_by=day)
                left_on = max(left, default=None)
                self.cycle.register(day, last_registered, self._applicant_since(registration, left_on), left_on)
            if self.cycle.next_opening:
                self.cycle.gain(registration.enrollment.category, registration.category, day)
        self._note_use(registration, day)
        # Someone registered again needs no notice. Another firm's timer runs on, or it would show the new job.
        self._cancel_jurisdiction(registration.enrollment.firm_id, day)

    def _cancel_jurisdiction(self, firm_id: int, day: date) -> None:
        for timer in self.history.timers.get(firm_id, ()):
            if timer.rule == JURISDICTION and not timer.cancelled_on and day <= timer.count.due_on:
                timer.cancelled_on = day

    def _applicant_since(self, registration: Progress, left_on: date | None) -> date:
        """A retake ordered while any application was pending is owed, so that filing afresh does not shed it."""
        ordered = [each.final_on for each in self.facts.penalties if each.final_on >= (left_on or date.min)]
        pending = [on for on in ordered if any(each.status_timeline.is_live_on(on) for each in self.registrations)]
        return min([registration.enrollment.filed_on, *pending])

    def _retain_jurisdiction(self, ended: list[Progress], day: date) -> None:
        """Start the time for an inquiry at each firm where the person's last registration has just ended."""
        staying = {each.enrollment.firm_id for each in self.registrations if each.is_live}
        for enrollment in (each.enrollment for each in ended if each.enrollment.firm_id not in staying):
            if enrollment.notice_on or enrollment.approved_on:
                notice_on = enrollment.notice_on if self.book.jurisdiction_from == "notice" else None
                count = self.count(JURISDICTION, notice_on or day)
                if self.eras.on(count.counted_from).jurisdiction_from != self.book.jurisdiction_from:
                    # A switch lies between the notice and the ending. The ending's book gives both start and length.
                    period, calendar = self.book.periods[JURISDICTION], self.eras.calendar({})
                    count = rulebook.count(period, count.counted_from, calendar, self.book.zone)
                timers = self.history.timers.setdefault(enrollment.firm_id, [])
                same = [t for t in timers if (t.rule, t.count.counted_from) == (JURISDICTION, count.counted_from)]
                timers[:] = [t for t in timers if t not in same and (t.rule, t.opens_on) != (JURISDICTION, day)]
                self._cancel_jurisdiction(enrollment.firm_id, day)
                timers.append(Timer(JURISDICTION, count, opens_on=day))

    def _end(self, registration: Progress, step: Step) -> None:
        if registration.state == State.ACTIVE:
            self._note_use(registration, step.on, until=step.on)
        registration.end(step)
        self._show(registration, step.on)

    def _void_passes(self, day: date, because: str) -> None:
        self.qualifications.void_passes(day, because)
        for each in self.registrations:
            if each.state in QUALIFYING:
                each.judge(self.qualifications, on=day)

    def _end_for_inactivity(self, day: date) -> None:
        """The count runs on after a U5. Someone who has left then needs new exams too."""
        why = "CE stayed overdue for as long as the rule allows."
        self.history.limits_reached.append(day)
        for each in self.registrations if self._educated() else ():
            if each.is_live:
                self._end(each, Step(State.TERMINATED, day, why, self.book.cite("education_missed"), by_timer=True))
        self._void_passes(day, "the last registration ended for missed CE")

    def _show(self, registration: Progress, day: date) -> None:
        """Add a step to the registration's course if what the world sees has changed."""
        own, steps = registration.step, registration.status_timeline.steps
        if own is None:
            return
        seen = (self._bar(registration, day) if own.state in WORKING else None) or own
        if seen.state == steps[-1].state and (seen.why == military.ON_DUTY) == (steps[-1].why == military.ON_DUTY):
            return
        if seen is own and own.state in WORKING and steps[-1].state in (State.INACTIVE, State.SUSPENDED):
            seen = self._resumption(own.state, steps[-1], day)
        steps.append(seen)

    def _bar(self, registration: Progress, day: date) -> Step | None:
        """What stops a qualified person from working on this day."""
        for penalty in self.facts.penalties:
            if penalty.kind in BARRING and penalty.final_on <= day < (_free_again(penalty) or date.max):
                # The same words for both kinds: which it is, is a disclosure.
                return Step(State.SUSPENDED, day, "A finding on record stops the person.", self.book.cite("suspension"))
        if self.facts.duties and military.is_on_duty(self.facts, registration.enrollment.firm_id, day):
            return military.inactive_step(self.eras, day)
        if self.cycle and self.cycle.is_overdue_on(day) and registration.category.gives != "nothing":
            return Step(State.INACTIVE, day, EDUCATION_OVERDUE, self.book.cite("education_missed"), by_timer=True)
        return self.prints.bar(registration, day) if self.prints.running else None

    def _resumption(self, state: State, barred: Step, day: date) -> Step:
        if barred.why == military.ON_DUTY:
            return Step(state, day, "Returned from military duty.", barred.citation)
        if barred.state == State.INACTIVE:
            what = "CE is" if barred.why == EDUCATION_OVERDUE else "Fingerprints are"
            return Step(state, day, f"{what} no longer overdue.", barred.citation)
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
