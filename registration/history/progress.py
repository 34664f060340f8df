"""One registration's way through approval and exams, before education and sanctions are laid over it."""

from datetime import date, timedelta

from portal import rulebook, wording
from registration.history.facts import Enrollment
from registration.history.needs import FORMALITIES, Needs
from registration.history.outcome import (
    ENDED,
    QUALIFYING,
    WORKING,
    Counting,
    Reason,
    State,
    StatusTimeline,
    Step,
    Timer,
)
from registration.history.qualification import Qualifications


class Progress:
    needs: Needs

    def __init__(self, enrollment: Enrollment, eras: rulebook.Eras, count: Counting) -> None:
        self.enrollment, self.eras, self.count = enrollment, eras, count
        self._come_under(eras.on(enrollment.begins_on))
        self.status_timeline = StatusTimeline()
        # The latest step of its own. None until the registration begins.
        self.step: Step | None = None
        self.needs_approval = True
        self.exam_window: Timer | None = None
        self.active_since: date | None = None
        # It was active when the exchange switched books, and the switch asked nothing more of it.
        self.kept_since: date | None = None

    def _come_under(self, book: rulebook.Rulebook) -> None:
        self.book = book if self.enrollment.category in book.categories else self.eras.current
        self.category = self.book.categories[self.enrollment.category]

    def judge(self, qualifications: Qualifications, received: date | None = None, on: date | None = None) -> None:
        self.needs = Needs(self.enrollment, self.book, qualifications, received or self.enrollment.filed_on, on)

    def adopt(self, era: rulebook.Era, qualifications: Qualifications) -> None:
        """A live registration comes under a new book."""
        if self.state in WORKING and (era.keeps_registrations or self._stays_kept(era)):
            self.kept_since = self.kept_since or era.since
            return
        self.kept_since = None
        earlier = self.needs
        self._come_under(era.book)
        self.judge(qualifications)
        if self.state in WORKING:
            self.needs.keep_passes_of(earlier, era.since)

    def _stays_kept(self, era: rulebook.Era) -> bool:
        """A later switch undoes that only if it changes what the category needs."""

        def asked(book: rulebook.Rulebook) -> object:
            category, prints = book.categories.get(self.enrollment.category), book.fingerprints
            return category and category.exams, prints and (prints.period,)

        return bool(self.kept_since) and asked(era.book) == asked(self.eras.on(era.since - timedelta(days=1)))

    @property
    def state(self) -> State | None:
        return self.step.state if self.step else None

    @property
    def is_live(self) -> bool:
        return self.step is not None and self.step.state not in ENDED

    def begin(self, day: date, may_act: bool) -> None:
        self.step = Step(State.PENDING, day, "Applied for on Form U4.", self.category.citation)
        self.status_timeline.steps.append(self.step)
        promotion = self.category.promotion
        if promotion and self.enrollment.duties_changed_on and any(e.exam == promotion.exam for e in self.lacks(day)):
            self.status_timeline.elevated_unqualified_on = day
        if may_act and promotion:
            self.needs_approval = False  # an elevation takes effect on receipt
            if self.lacks(day):
                window = self._open_window(promotion.acting_period, day)
                why = f"Duties changed. May act without the exam through {wording.day(window.due_on)}."
                self.step = Step(State.ACTING, day, why, window.period.citation)

    def lacks(self, day: date) -> tuple[Reason, ...]:
        if self.state not in QUALIFYING:
            return ()
        lacking = self.needs.lacks(day)
        if self.active_since:
            return tuple(lacking)
        if self.needs_approval and not (self.enrollment.approved_on and self.enrollment.approved_on <= day):
            lacking.insert(0, Reason("approval", "The exchange has yet to approve the U4.", self.book.cite("form_u4")))
        promotion, paid_on = self.category.promotion, self.enrollment.paid_on
        is_applicant = promotion and self.needs_approval and any(each.exam == promotion.exam for each in lacking)
        if promotion and is_applicant and not (paid_on and paid_on <= day):
            message = "The filing fee is unpaid, so the time to pass has not started."
            lacking.append(Reason("fee", message, self.book.cite(promotion.applicant_period)))
        return tuple(lacking)

    def run_out_window(self, day: date) -> None:
        window = self.exam_window.count if self.exam_window else None
        is_met = self.state == State.PENDING and self.exam_window and self.exam_window.met_on
        if window and day == window.consequence_on and self.state in (State.PENDING, State.ACTING) and not is_met:
            why = f"No pass was on record for the window that closed on {wording.day(window.due_on)}."
            state = State.LAPSED if self.state == State.ACTING else State.EXPIRED
            self.step = Step(state, day, why, window.period.citation, by_timer=True)

    def qualify(self, day: date) -> bool:
        """Returns whether the registration became active."""
        if self.state not in QUALIFYING or self._ends_first(day):
            return False
        promotion = self.category.promotion
        lacking = self.lacks(day)
        exams, window = [each.exam for each in lacking if each.code not in FORMALITIES], self.exam_window
        if window and not exams and not window.met_on and day <= window.count.due_on:
            window.met_on = day
        if lacking:
            if promotion and not window and self.state == State.PENDING and exams == [promotion.exam]:
                self._open_window(promotion.applicant_period, day)
            elif promotion and window and window.rule == promotion.acting_period and self.state == State.LAPSED:
                self._resume_acting(window.count, [each.exam for each in lacking] == [promotion.exam], day)
            return False
        is_approval = self.needs_approval and not self.active_since
        why = f"{'Approved, and qualified' if is_approval else 'Qualified'}{self.needs.grounds(day)}."
        self.step = Step(State.ACTIVE, day, why, self.category.citation)
        self.active_since = self.status_timeline.qualified_on = self.active_since or day
        return True

    def _ends_first(self, day: date) -> bool:
        """Only an approval can come before the ending on its own day. A late U5 can end it before it began."""
        enrollment = self.enrollment
        if not enrollment.closed_on or enrollment.closed_on > day:
            return False
        if min(enrollment.closed_on, enrollment.closing_recorded_on or day) < day:
            return True
        return any(each.exam for each in self.needs.lacks(day - timedelta(days=1)))

    def _resume_acting(self, window: rulebook.DueDate, lacks_only_the_exam: bool, day: date) -> None:
        """After a new book stopped it, for what is left of the window."""
        if lacks_only_the_exam and day <= window.due_on and not self.active_since:
            why = f"May act again without the exam through {wording.day(window.due_on)}."
            self.step = Step(State.ACTING, day, why, window.period.citation)

    def no_longer_qualified(self, day: date) -> Step | None:
        """The step by which a working registration lapses, because something that it rested on has gone."""
        promotion = self.category.promotion
        excused = promotion.exam if promotion and self.state == State.ACTING else None
        if lacking := [each for each in self.needs.lacks(day) if each.exam != excused]:
            why = " ".join(["It no longer has what the rulebook asks for.", *(each.message for each in lacking)])
            return Step(State.LAPSED, day, why, lacking[0].citation)
        return None

    def closing(self, day: date) -> Step | None:
        """The step by which a decision or a Form U5 ends the registration on this day, if one does."""
        enrollment = self.enrollment
        if not (self.is_live and enrollment.closed_on and enrollment.closed_on <= day):
            return None
        if enrollment.closed_as == "denied":
            return Step(State.DENIED, day, "The exchange denied the U4.", self.book.cite("denial"))
        if enrollment.closed_as == "revoked":
            return Step(State.REVOKED, day, "The exchange revoked it.", self.book.cite("members_rights"))
        state = State.WITHDRAWN if self.state == State.PENDING else State.TERMINATED
        if enrollment.closed_as == "firm_ended":
            return Step(state, day, "The firm's membership or application ended.", self.book.cite("members_rights"))
        if enrollment.closed_as == "directed":
            return Step(state, day, "The exchange directed its withdrawal.", self.book.cite("directed_suspension"))
        if enrollment.closed_as == "superseded":
            why = "No longer needed: a final decision restored the earlier registration."
            return Step(state, day, why, self.book.cite("appeal_decision"))
        if enrollment.closed_as == "duplicate":
            why = "The firm had filed the person twice. The other registration goes on."
            return Step(state, day, why, self.book.cite("registration"))
        recorded = enrollment.closing_recorded_on or day
        if recorded < day:
            why = f"By the Form U5 of {wording.day(recorded)}, {wording.weekday(day)} is the first day unregistered."
            stated = rulebook.stated(self.book.rules["u5_effective"], recorded, day, why, self.book.zone)
            self.status_timeline.timers.append(Timer("u5_effective", stated, opens_on=recorded))
        return Step(state, day, "The firm filed a Form U5 for this role.", self.book.cite("form_u5"), recorded < day)

    def end(self, step: Step) -> None:
        self.step = step
        window = self.exam_window
        if window and not window.met_on and step.on < window.count.consequence_on:
            window.cancelled_on = step.on

    def _open_window(self, rule: str, day: date) -> rulebook.DueDate:
        self.exam_window = Timer(rule, self.count(rule, day), opens_on=day)
        self.status_timeline.timers.append(self.exam_window)
        return self.exam_window.count
