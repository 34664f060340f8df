"""Every deadline of one action and of its appeal."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any

from appeals.actions.models import AdverseAction, Service
from appeals.cases.models import Appeal, Decision, Side
from appeals.cases.models import State as AppealState
from portal import clock, rulebook, wording
from portal.accounts.roles import Actor
from portal.deadlines import services as deadlines
from portal.deadlines.calculator import DeadlineCalculator
from portal.deadlines.models import Deadline
from portal.rulebook import DueDate

APPEAL_FILING, MATERIALS = "appeal_filing", "hearing_materials"
PETITION, OWN_MOTION = "board_petition", "board_own_motion"
STAY_REMARK = " The SEC's stay does not stop this time from running."


def _due_at_hearing(count: DueDate, hearing_at: datetime) -> DueDate:
    explanation = (
        f"The hearing was set with less than {count.period.length} hours' notice, so material is due at the hearing "
        f"itself, on {wording.moment(hearing_at)}. {count.period.citation}."
    )
    passes_at = hearing_at.astimezone(UTC) + timedelta(microseconds=1)
    return replace(count, due_on=hearing_at.date(), due_at=hearing_at, passes_at=passes_at, explanation=explanation)


class Timing:
    def __init__(self, action: AdverseAction) -> None:
        self.action, self.calculator = action, DeadlineCalculator()
        self.rows = deadlines.owned_by([action])[action.pk]
        self.appeals = list(action.appeals.order_by("pk"))
        self.decisions = list(action.decisions.order_by("pk"))
        self.appeal = next((each for each in self.appeals if each.state != AppealState.WITHDRAWN), None)
        self.committee_decision = next((each for each in self.decisions if each.body == Side.COMMITTEE), None)

    @cached_property
    def to_appeal(self) -> DueDate:
        action = self.action
        count = self._count(APPEAL_FILING, action.served_on, action.extended_until)
        how = action.get_service_display().lower()
        served = f"The notice was served {how} on {wording.day(action.served_on)}, and the time runs from then. "
        explanation = count.explanation
        if action.service != Service.ELECTRONIC and served not in explanation:
            explanation = served + explanation
        if action.stays.exists() and STAY_REMARK not in explanation:
            explanation += STAY_REMARK
        return replace(count, explanation=explanation)

    @cached_property
    def to_petition(self) -> DueDate:
        assert self.committee_decision and self.appeal
        return self._count(PETITION, self.committee_decision.decided_on, self.appeal.petition_until)

    @cached_property
    def own_motion(self) -> DueDate:
        assert self.committee_decision
        return self._count(OWN_MOTION, self.committee_decision.decided_on, None)

    def for_materials(self, appeal: Appeal) -> DueDate:
        assert appeal.hearing_at
        count, until = self.calculator(MATERIALS, appeal.hearing_at), appeal.materials_until
        if appeal.is_short_notice:
            count = _due_at_hearing(count, clock.local(appeal.hearing_at))
        if until and until >= count.due_on:
            return replace(self._extended(count, until), due_at=None)
        return count

    def finality(self) -> tuple[date | None, Decision | None]:
        """The day from which the matter is final if nobody acts, and the decision that then stands."""
        if board := next((each for each in reversed(self.decisions) if each.body == Side.BOARD), None):
            return board.decided_on, board
        if not (self.appeal and self.appeal.is_timely):
            withdrawals = [each.closed_on for each in self.appeals if each.is_timely and each.closed_on]
            return max([self.to_appeal.consequence_on, *withdrawals]), None
        if self.committee_decision and not self.appeal.review_from:
            return max(self.own_motion.consequence_on, self.to_petition.consequence_on), self.committee_decision
        return None, None

    def store(self, undone_from: date | None, by: Actor) -> None:
        dues = list(self._dues(undone_from))
        deadlines.reconcile(self.rows, dues, by=by)
        # A remark can be added to an explanation without moving the date.
        Deadline.objects.filter(
            pk__in=[row.pk for row in self.rows], rule=APPEAL_FILING, counted_from=self.action.served_on
        ).update(explanation=self.to_appeal.explanation)

    def _dues(self, undone_from: date | None) -> Iterator[deadlines.Due]:
        action, appeal, book = self.action, self.appeal, clock.book()
        overturned_on = next((each.decided_on for each in self.decisions if not each.appeal_id), None)

        def due(
            rule: str,
            count: DueDate,
            subject: Any,
            opens_on: date,
            met_on: date | None = None,
            ended: date | None = None,
        ) -> deadlines.Due:
            cancelled_on = min((day for day in (ended, overturned_on) if day and day <= count.due_on), default=None)
            return deadlines.Due(
                rule,
                count,
                subject,
                action,
                action.title,
                opens_on,
                action.contact_email,
                met_on,
                cancelled_on,
                notified=True,
            )

        filed_on = appeal.filed_on if appeal and appeal.is_timely else None
        yield due(APPEAL_FILING, self.to_appeal, action, action.taken_on, filed_on, action.lifted_on)
        for stay in action.stays.all():
            if stay.ends_on and stay.last_day and stay.starts_on < stay.ends_on:
                why = f"{stay.order} stays the action through {wording.weekday(stay.last_day)}."
                count = rulebook.stated(book.rules["stay"], stay.starts_on, stay.ends_on, why, book.zone)
                yield due("stay", count, stay, stay.starts_on, ended=action.ends_on if action.has_ended else None)
        if appeal and appeal.hearing_set_on:
            count = self.for_materials(appeal)
            appeal.materials_due_at = count.passes_at - timedelta(microseconds=1)
            appeal.save(update_fields=["materials_due_at"])
            yield due(MATERIALS, count, appeal, appeal.hearing_set_on)
        if appeal and (committee_decision := self.committee_decision):
            called_on = appeal.review_from if appeal.review_from != appeal.petitioned_on else None
            reviewed_on = appeal.closed_on if appeal.review_from else None
            yield due(
                PETITION, self.to_petition, appeal, committee_decision.decided_on, appeal.petitioned_on, reviewed_on
            )
            yield due(
                OWN_MOTION, self.own_motion, appeal, committee_decision.decided_on, called_on, appeal.petitioned_on
            )
        if undone_from and action.final_on and action.final_on < undone_from:
            why = f"The decision ends the action on {wording.weekday(undone_from)}."
            count = rulebook.stated(book.rules["modification"], action.final_on, undone_from, why, book.zone)
            yield due("modification", count, action, action.final_on)

    def _count(self, rule: str, start: date, until: date | None) -> DueDate:
        """A stored count stands, since it keeps its version of the rule and any date already notified."""
        row = next((each for each in self.rows if (each.rule, each.counted_from) == (rule, start)), None)
        count = row.count if row else self.calculator(rule, start)
        if row and row.state == "met":
            # A closure has open deadlines counted again, and this one may yet open again.
            count = max(count, self.calculator.count(count.period, start), key=lambda each: each.due_on)
        return self._extended(count, until) if until and until > count.due_on else count

    def _extended(self, count: DueDate, until: date) -> DueDate:
        stored = (each.count for each in self.rows if each.terms["title"] == count.period.title)
        same = next(
            (
                each
                for each in stored
                if (each.counted_from, each.due_on, each.due_at) == (count.counted_from, until, None)
            ),
            None,
        )
        return same or rulebook.extended(count, until, clock.today(), clock.book().zone)
