"""Filings, drafts, reports and registrations."""

from collections.abc import Iterator
from datetime import date, timedelta

from appeals.actions.selectors import against
from membership.home import reported
from membership.identities.models import IdentityCorrection
from membership.next_steps import deadlines, firms
from membership.next_steps.declaring import actions, answering, by_state, due_on, elsewhere, step
from portal import clock, next_steps, wording
from portal.accounts.roles import Actor
from portal.deadlines.models import Deadline
from portal.next_steps import AUTOMATIC, EXCHANGE, FIRM, Button, Party, Step, button, steps_for
from portal.pages.tags import staff_url
from registration.batches.models import Batch
from registration.clearances.models import MilitaryDuty
from registration.drafts.models import Draft
from registration.drafts.starting import amending
from registration.education.models import CeCycle, Extension
from registration.error_reports.models import ErrorReport
from registration.exams.models import Waiver, exam_name
from registration.filings import outlook, queue
from registration.filings.fields import date_in
from registration.filings.models import UNDECIDED, Filing
from registration.filings.models import State as FilingState
from registration.floor.models import FloorPass
from registration.history import military
from registration.history.outcome import Reason, State, StatusTimeline
from registration.history.replay import EDUCATION_OVERDUE
from registration.people import facts, person_records
from registration.people.models import Association, Fact, FactState, Registration
from registration.people.petitions import Petition

BY_LINK = Party("The individual")

by_state(Petition, requested=(EXCHANGE, "Grant or refuse the request.", "grant refuse"))
_RUNNING = (AUTOMATIC, "The rows are being applied. You can leave this page.", "")
by_state(Batch, queued=_RUNNING, running=_RUNNING)


@steps_for(Draft)
def of_draft(draft: Draft, reader: Actor) -> Iterator[Step]:
    if draft.state in ("sent", "invited"):
        task = "Review and sign the draft" if draft.state == "sent" else "Fill in their part of the draft"
        again = " If the firm changes it, it must be sent again." if draft.state == "sent" else ""
        yield Step(BY_LINK, f"{task}, from the link that was emailed to them.{again}")
    elif draft.state == "signed":
        yield Step(FIRM, "File it.", [button("Review and file", "draft-review", draft.pk)])
    elif draft.is_open:
        yield Step(FIRM, "Finish it and file it.", [button("Continue", "draft", draft.pk)])


@steps_for(Fact)
def of_report(fact: Fact, reader: Actor) -> Iterator[Step]:
    if fact.state == FactState.REPORTED and not facts.is_on_denied_filing(fact):
        yield Step(EXCHANGE, "Verify the report. It counts only once verified.", actions(fact, reader, "verify reject"))


@steps_for(ErrorReport)
def of_error_report(report: ErrorReport, reader: Actor) -> Iterator[Step]:
    text = "Check the record, correct it if it is wrong, and answer."
    if report.state == "open" and report.is_for_firm:
        yield Step(FIRM, text, [button("Answer", "answer-error-report", report.pk)])
    elif report.state == "open":
        yield step(report, reader, EXCHANGE, text, "answer")


@steps_for(Filing)
def of_filing(filing: Filing, reader: Actor) -> Iterator[Step]:
    yield from _review(filing, reader)
    if filing.state == FilingState.DENIED:
        yield from (each for action in against(filing) for each in elsewhere(action, reader, "Open the action"))
    elif filing.state not in (FilingState.WITHDRAWN, FilingState.SET_ASIDE):
        if filing.form == "U4":
            yield from Outlook(filing.association, reader).of_registrations(apart_from=filing)
        warnings = [] if reader.person_id else outlook.shortfalls([filing]).get(filing.pk, [])
        day = max(clock.today(), date_in(filing.content, "terminated_on") or date.min)
        for each in warnings:
            yield from firms.remedy(filing.firm_id, each.code, str(each), reader, day if day > clock.today() else None)


def _review(filing: Filing, reader: Actor) -> Iterator[Step]:
    if queue.is_on_hold(filing):
        text = (
            "Its application for membership was denied or withdrawn, so this is on hold until it submits another or "
            "wins its appeal."
        )
        yield Step(FIRM, text, [button("Apply again", "home")])
    elif filing.state == FilingState.INFORMATION_REQUESTED:
        answer = button("Answer the exchange", "answer-filing", filing.pk, version=filing.version)
        yield answering(filing, "Answer the request for information.", answer)
    elif filing.state == FilingState.SUBMITTED:
        text = "Review the filing."
        if filing.form == "U5":
            text += " Its date holds meanwhile."
        elif filing.type == "amendment":
            text += " It took effect on receipt, apart from any new category, exam or prior registration on it."
        yield step(filing, reader, EXCHANGE, text, "approve ask deny")


@steps_for(Registration)
def of_registration(registration: Registration, reader: Actor) -> Iterator[Step]:
    return Outlook(registration.association, reader).of_registrations(only=registration)


@steps_for(Association)
def of_person(association: Association, reader: Actor) -> Iterator[Step]:
    ahead = Outlook(association, reader)
    yield from ahead.of_registrations()
    yield from ahead.in_review()
    for model in (Waiver, Extension, IdentityCorrection):
        for each in model.objects.filter(association=association, state="requested"):
            yield from elsewhere(each, reader)
    for report in ErrorReport.objects.filter(association=association, state="open"):
        yield from elsewhere(report, reader)
    covered = [*reported.exam_rules(), *deadlines.NEWS]
    if rules := clock.book().education:
        covered.append(rules.inactive_period)
    for deadline in reported.unanswered().filter(**ahead.parties).exclude(rule__in=covered):
        yield from next_steps.of(deadline, reader)


@steps_for(CeCycle)
def of_ce_window(window: CeCycle, reader: Actor) -> Iterator[Step]:
    if not window.is_owed:
        return
    rules = clock.book().education
    its_own = [window.rule, *([rules.inactive_period] if rules else [])]
    running = list(Deadline.ahead().filter(person=window.person_id, rule__in=its_own, firm__isnull=False))
    yield from (each for deadline in running for each in next_steps.of(deadline, reader))
    if not running:
        yield Step(BY_LINK, "Complete the CE before a new registration can be active.", due_on=window.due_on)


class Outlook:
    """What one firm's registrations of a person wait for today."""

    def __init__(self, association: Association, reader: Actor) -> None:
        self.association, self.reader, self.today = association, reader, clock.today()
        self.parties = {"firm": association.firm_id, "person": association.person_id}
        self.record = person_records.load([association.person])[association.person_id]

    def of_registrations(self, only: Registration | None = None, apart_from: Filing | None = None) -> Iterator[Step]:
        verified = outlook.once_verified(self.record, self.association.firm_id)
        for registration, status_timeline in self.record.status_timelines():
            if registration.pk not in verified or only not in (None, registration):
                continue
            now, then = status_timeline, verified[registration.pk]
            lacks = now.lacks_on(self.today)
            is_helped = (now.state_on(self.today), lacks) != (then.state_on(self.today), then.lacks_on(self.today))
            if is_helped or any(each.code == "approval" for each in lacks):
                yield from self.in_review(apart_from)
            for lack in then.lacks_on(self.today):
                yield from self._to_supply(registration, lack)
            yield from self._to_return(then)

    def in_review(self, apart_from: Filing | None = None) -> Iterator[Step]:
        """The filings and reports that staff have yet to decide."""
        undecided = list(self.association.filings.filter(state__in=UNDECIDED).order_by("pk"))
        for filing in (each for each in undecided if each != apart_from):
            for each in _review(filing, self.reader):
                buttons = [Button("Review it", staff_url(filing))] if each.party == EXCHANGE else each.buttons
                yield Step(each.party, f"{filing.kind} {filing.receipt}. {each.text}", buttons, each.due_on)
        keys = {each.pk for each in undecided}
        for fact in outlook.reports(self.record, self.association.firm_id):
            if getattr(fact, "filing_id", None) not in keys:
                yield from elsewhere(fact, self.reader)

    def _to_supply(self, registration: Registration, lack: Reason) -> Iterator[Step]:
        key, crd, name = self.association.pk, self.record.person.crd, registration.category_name
        if lack.exam:
            exam, buttons = exam_name(lack.exam), [button("Report a pass", "report-exam", key)]
            text = f"{lack.message} Needed for {name} ({lack.citation})."
            if lack.code == "stale_pass":
                buttons.insert(0, amending("Enter the prior registration", key, step="exams"))
                text = (
                    f"{name}: the {exam} pass is too old to count by itself ({lack.citation}). Enter the date "
                    "their prior registration ended, or have them retake the exam and report the pass."
                )
            if not registration.approved_on and not registration.duties_changed_on:
                text = f"Approval alone will leave the registration pending. {text}"
            promotion = clock.book().categories[registration.category].promotion
            is_timed = promotion and promotion.exam == lack.exam
            yield Step(
                FIRM,
                text,
                [*buttons, button("Request a waiver", "ask-waiver", key)],
                due_on(registration) if is_timed else None,
            )
        elif lack.code == "fee":
            yield Step(FIRM, f"{name}: {lack.message}", [button("See the invoice", "invoices")])
        elif lack.code == "fingerprints":
            yield self._send_fingerprints(lack.message)
        elif lack.code == "floor":
            asked = list(FloorPass.objects.filter(registration=registration, state="requested"))
            yield from (each for floor_pass in asked for each in elsewhere(floor_pass, self.reader))
            if not asked:
                apply = button("Apply for a floor pass", "floor-passes-apply", individual_crd=crd)
                yield Step(FIRM, f"{name}: {lack.message}", [apply])
        elif lack.code == "approval" and registration.approved_on:
            yield Step(AUTOMATIC, f"{name}: the approval takes effect.", due_on=registration.approved_on)

    def _to_return(self, status_timeline: StatusTimeline) -> Iterator[Step]:
        """For someone who is qualified, and stopped."""
        now = status_timeline.step_on(self.today)
        if not now or now.state not in (State.INACTIVE, State.SUSPENDED):
            return
        following = next((each for each in status_timeline.steps if each.on > self.today), None)
        if now.why == EDUCATION_OVERDUE:
            ends_on = following.on if following and following.state == State.TERMINATED else None
            ending = f" Otherwise it ends on {wording.day(ends_on)}." if ends_on else ""
            yield Step(
                FIRM,
                now.why + ending,
                [button("Report CE", "report-completion", self.association.pk)],
                now.on - timedelta(days=1),
            )
        elif now.state == State.INACTIVE and now.why != military.ON_DUTY:
            yield self._send_fingerprints(now.why)
        elif following:
            yield Step(AUTOMATIC, f"{now.why} The registration is then {following.state}.", due_on=following.on)
        elif now.state == State.SUSPENDED:
            page = Button("Open the person's record", staff_url(self.association))
            yield Step(EXCHANGE, f"{now.why} The exchange records the order that ends it, once there is one.", [page])
        else:
            own = [each for each in self.record.all(MilitaryDuty) if each.firm_id in (None, self.association.firm_id)]
            yield from (each for duty in own for each in elsewhere(duty, self.reader, "Open it"))

    def _send_fingerprints(self, text: str) -> Step:
        return Step(
            FIRM, text, [button("Record fingerprints", "fingerprints-record", individual_crd=self.record.person.crd)]
        )
