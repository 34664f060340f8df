"""More time in an appeal. Which time is meant follows from where the appeal stands."""

from collections.abc import Sequence
from datetime import date, timedelta

from appeals.cases import adverse_actions, parties, recomputing, record
from appeals.cases.models import LIVE, Appeal, Paper, PaperKind, Side, State
from appeals.cases.timing import Timing
from portal import clock, wording
from portal.accounts.roles import COMMITTEE, CRO, Actor
from portal.refusals import Conflict
from portal.rulebook import DueDate
from portal.workflow.services import amend, service
from portal.worklist import services as worklist


def running(appeal: Appeal) -> tuple[str, DueDate]:
    record.require_state(appeal, [State.LATE, State.HEARING_SET, State.DECIDED, State.UNDER_REVIEW], "time_extension")
    timing = Timing(appeal.action)
    if appeal.state == State.LATE:
        return "to appeal", timing.to_appeal
    if appeal.state == State.HEARING_SET:
        return "to send material", timing.for_materials(appeal)
    return "to petition", timing.to_petition


@service
def extend(appeal: Appeal, until: date, cause: str, *, by: Actor, version: int | None = None) -> None:
    by.require(CRO)
    appeal, citation = record.lock_and_refresh(appeal, version), clock.book().cite("time_extension")
    what, count = running(appeal)
    # A time in hours can be extended to the end of its own day.
    adverse_actions.require_later(until, count.due_on - timedelta(days=bool(count.due_at)))
    summary = f"Time {what} extended through {wording.day(until)}"
    if appeal.state == State.LATE:
        if until < appeal.filed_on:
            message = (
                f"The appeal came on {wording.day(appeal.filed_on)}, so the time must run at least through that day."
            )
            raise Conflict.because("still_late", message, "until", citation)
        amend(appeal.action, "extended", summary, by=by, rule="time_extension", extended_until=until)
    elif appeal.state == State.HEARING_SET:
        amend(appeal, "extended", summary, by=by, rule="time_extension", materials_until=until)
    else:
        amend(appeal, "extended", summary, by=by, rule="time_extension", petition_until=until)
    _answer(appeal, summary, cause, True, by)
    recomputing.recompute(appeal.action, by=by)
    parties.write(
        appeal, "more time", [f"{summary} ({citation})."], also=COMMITTEE if appeal.state == State.LATE else frozenset()
    )


@service
def refuse(appeal: Appeal, reasons: str, *, by: Actor, version: int | None = None) -> None:
    """A late appeal stays on record as late."""
    by.require(CRO)
    appeal = record.lock_and_refresh(appeal, version)
    if not is_asked(appeal):
        raise Conflict.because(
            "wrong_state", "Nobody is asking for more time.", citation=clock.book().cite("time_extension")
        )
    _answer(appeal, "More time refused", reasons, False, by)
    parties.write(appeal, "more time refused", [f"The exchange has refused more time. The reasons: {reasons}"])


def is_asked(appeal: Appeal) -> bool:
    is_unanswered = appeal.state == State.LATE and not appeal.papers.filter(kind=PaperKind.RULING).exists()
    return appeal.state in LIVE and (is_unanswered or bool(_requests(appeal)))


def _requests(appeal: Appeal) -> list[Paper]:
    return [each for each in record.awaiting_ruling(appeal) if each.kind == PaperKind.TIME_REQUEST]


def _answer(appeal: Appeal, title: str, reasons: str, is_allowed: bool, by: Actor) -> None:
    requests: Sequence[Paper | None] = _requests(appeal)
    for request in requests or [None]:
        record.add(
            appeal, PaperKind.RULING, Side.EXCHANGE, title, by, text=reasons, rules_on=request, is_allowed=is_allowed
        )
    for kind in ("late_appeal", "time_request"):
        worklist.drop_task(kind, appeal)
