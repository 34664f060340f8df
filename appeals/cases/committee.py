"""The Appeals Committee: the hearing and the decision."""

from datetime import datetime
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Case, QuerySet, When

from appeals.cases import calendar, panels, parties, recomputing, wordings
from appeals.cases.models import Appeal
from appeals.cases.timing import MATERIALS
from appeals.extension_points import action_kinds
from portal import clock, wording
from portal.accounts.roles import BOARD, COMMITTEE, Actor
from portal.deadlines.calculator import DeadlineCalculator
from portal.refusals import Invalid
from portal.workflow.services import service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist


def docket() -> QuerySet[Any]:
    """Every appeal in scope, with `priority`: summary actions are heard first."""
    summary = [key for key, kind in action_kinds.items() if kind.is_summary]
    priority = Case(When(action__kind__in=summary, then=0), default=1)
    return Appeal.objects.select_related("action__firm", "action__person").annotate(priority=priority)


@service
def schedule_hearing(
    appeal: Appeal,
    at: datetime,
    place: str = "",
    reason: str = "",
    *,
    by: Actor,
    version: int | None = None,
    needs_reason: bool = False,
) -> None:
    """Also moves one. The deadline for material follows it. `reason` is for short notice, and pages need it."""
    appeal = panels.sit(appeal, by, COMMITTEE, version)
    check(Appeal.schedule_hearing, appeal, by)
    if not clock.now() <= at <= clock.now() + relativedelta(years=2):
        raise Invalid.because("impossible_date", "Enter a time that lies ahead, within two years.", "at")
    news = "hearing moved" if appeal.hearing_at else "hearing set"
    usual = DeadlineCalculator()(MATERIALS, at)
    if at == appeal.hearing_at:  # only the place changes, and the parties have had their notice
        is_short, reason = appeal.is_short_notice, reason or appeal.short_notice_reason
    elif (is_short := usual.passes_at <= clock.now()) and needs_reason and not reason:
        message = f"This gives the parties less than {usual.period.length} hours' notice. Say why, or set a later time."
        raise Invalid.because("required", message, "reason", usual.period.citation)
    reason = reason if is_short else ""
    perform(Appeal.schedule_hearing, [appeal], by=by, at=at, place=place, is_short_notice=is_short, reason=reason)
    count = recomputing.recompute(appeal.action, by=by).for_materials(appeal)
    paragraphs = [
        f"The hearing is on {appeal.hearing_text}{f', at: {place}' if place else ''}.",
        reason and f"The reason for the short notice: {reason}",
        f"Send your material in time. {count.explanation}",
    ]
    parties.write(appeal, news, paragraphs, also=COMMITTEE, attachment=calendar.invitation(appeal))


@service
def decide(
    appeal: Appeal, outcome: str, reasons: str, *, by: Actor, version: int | None = None, **modification: Any
) -> None:
    appeal = panels.sit(appeal, by, COMMITTEE, version)
    check(Appeal.decide, appeal, by)
    decision = panels.write_decision(appeal.action, appeal, by, outcome, reasons, **modification)
    perform(Appeal.decide, [appeal], by=by)
    worklist.drop_task("time_request", appeal)
    count = recomputing.recompute(appeal.action, by=by).to_petition
    assert appeal.action.final_on
    panels.send_decision(
        wordings.COMMITTEE_DECISION,
        appeal,
        decision,
        BOARD,
        petition_by=wording.weekday(count.due_on),
        counting=count.explanation,
        final_on=wording.weekday(appeal.action.final_on),
    )
