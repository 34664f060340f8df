"""One registration's way through approval and exams, before education and sanctions are laid over it."""

from datetime import date

from portal import rulebook, wording
from registration.history.facts import Enrolment
from registration.history.outcome import ENDED, QUALIFYING, Counting, Course, Reason, State, Step, Timer
from registration.history.qualification import Requirement


class Progress:
    def __init__(self, enrolment: Enrolment, book: rulebook.Rulebook, count: Counting) -> None:
        self.enrolment, self.book, self.count = enrolment, book, count
        self.category = book.categories[enrolment.category]
        self.course = Course()
        # The latest step of its own. None until the registration begins.
        self.step: Step | None = None
        self.requirements: list[Requirement] = []
        self.needs_approval = True
        self.exam_window: Timer | None = None

    @property
    def state(self) -> State | None:
        return self.step.state if self.step else None

    @property
    def is_live(self) -> bool:
        return self.step is not None and self.step.state not in ENDED

    def begin(self, day: date, requirements: list[Requirement], may_act: bool) -> None:
        self.requirements = requirements
        why = "Restored by a final decision." if self.enrolment.restored_on else "Applied for on Form U4."
        self.step = Step(State.PENDING, day, why, self.category.citation)
        self.course.steps.append(self.step)
        promotion = self.category.promotion
        if promotion and self.enrolment.duties_changed_on and any(e.exam == promotion.exam for e in self.lacks(day)):
            self.course.elevated_unqualified_on = day
        if may_act and promotion:
            self.needs_approval = False  # an elevation takes effect on receipt
            if self.lacks(day):
                # Restoring an elevation does not give its window again.
                window = self._open_window(promotion.acting_period, self.enrolment.duties_changed_on or day)
                why = f"Duties changed. May act without the exam through {wording.day(window.due_on)}."
                self.step = Step(
                    State.ACTING if day <= window.due_on else State.LAPSED, day, why, window.period.citation
                )

    def lacks(self, day: date) -> tuple[Reason, ...]:
        if self.state not in QUALIFYING:
            return ()
        lacking = [each.lack for each in self.requirements if not each.is_met_by(day)]
        if self.needs_approval and not (self.enrolment.approved_on and self.enrolment.approved_on <= day):
            lacking.insert(0, Reason("approval", "The exchange has yet to approve the U4.", self.book.cite("form_u4")))
        promotion, paid_on = self.category.promotion, self.enrolment.paid_on
        is_applicant = promotion and self.needs_approval and any(each.exam == promotion.exam for each in lacking)
        if promotion and is_applicant and not (paid_on and paid_on <= day):
            message = "The filing fee is unpaid, so the time to pass has not started."
            lacking.append(Reason("fee", message, self.book.cite(promotion.applicant_period)))
        return tuple(lacking)

    def run_out_window(self, day: date) -> None:
        window = self.exam_window.count if self.exam_window else None
        if window and day == window.consequence_on and self.state in (State.PENDING, State.ACTING):
            why = f"No pass was on record for the window that closed on {wording.day(window.due_on)}."
            state = State.LAPSED if self.state == State.ACTING else State.EXPIRED
            self.step = Step(state, day, why, window.period.citation, by_timer=True)

    def qualify(self, day: date) -> bool:
        """Returns whether the registration became active. A late U5 can have ended it before it began."""
        if self.state not in QUALIFYING or (self.enrolment.closed_on or day) < day:
            return False
        promotion = self.category.promotion
        if lacking := self.lacks(day):
            if promotion and not self.exam_window and [each.exam for each in lacking] == [promotion.exam]:
                self._open_window(promotion.applicant_period, day)
            return False
        exams = wording.listed(self.book.exams[exam].name for exam in self.category.exams)
        why = f"{'Approved, and qualified' if self.needs_approval else 'Qualified'}{f' by {exams}' if exams else ''}."
        self.step = Step(State.ACTIVE, day, why, self.category.citation)
        if self.exam_window and day <= self.exam_window.count.due_on:
            self.exam_window.met_on = day
        return True

    def closing(self, day: date) -> Step | None:
        """The step by which a decision or a Form U5 ends the registration on this day, if one does."""
        enrolment = self.enrolment
        if not (self.is_live and enrolment.closed_on and enrolment.closed_on <= day):
            return None
        if enrolment.closed_as == "denied":
            return Step(State.DENIED, day, "The exchange denied the U4.", self.book.cite("denial"))
        if enrolment.closed_as == "revoked":
            return Step(State.REVOKED, day, "The exchange revoked it.", self.book.cite("members_rights"))
        state = State.WITHDRAWN if self.state == State.PENDING else State.TERMINATED
        if enrolment.closed_as == "firm_ended":
            return Step(state, day, "The firm's membership or application ended.", self.book.cite("members_rights"))
        if enrolment.closed_as == "directed":
            return Step(state, day, "The exchange directed its withdrawal.", self.book.cite("directed_suspension"))
        recorded = enrolment.closing_recorded_on or day
        if recorded < day:
            why = f"By the Form U5 of {wording.day(recorded)}, {wording.weekday(day)} is the first day unregistered."
            stated = rulebook.stated(self.book.rules["u5_effective"], recorded, day, why, self.book.zone)
            self.course.timers.append(Timer("u5_effective", stated, opens_on=recorded))
        return Step(state, day, "The firm's association in this role ended.", self.book.cite("form_u5"), recorded < day)

    def end(self, step: Step) -> None:
        self.step = step
        window = self.exam_window
        if window and not window.met_on and step.on < window.count.consequence_on:
            window.cancelled_on = step.on

    def _open_window(self, rule: str, day: date) -> rulebook.Count:
        self.exam_window = Timer(rule, self.count(rule, day), opens_on=day)
        self.course.timers.append(self.exam_window)
        return self.exam_window.count
