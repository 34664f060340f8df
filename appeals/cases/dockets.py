"""What waits for a member of the Committee or the Board."""

from typing import Any

from django.db.models import F

from appeals.cases import committee, panels
from appeals.cases.models import Appeal, Side, State
from portal import clock, wording
from portal.accounts.roles import Actor


def of(member: Actor) -> list[Any]:
    """Each with `to_do`. Summary actions come first, and those from which the member has recused are left out."""
    appeals = committee.docket().filter(state__in=panels.SITS_WHILE[Side(member.role)])
    order: list[Any] = [
        "priority",
        F("review_from").asc(nulls_last=True),
        F("hearing_at").asc(nulls_first=True),
        "filed_on",
        "pk",
    ]
    docket = list(appeals.exclude(recused__contains=[member.user_id]).order_by(*order))
    for appeal in docket:
        appeal.to_do = _to_do(appeal)
    return docket


def _to_do(appeal: Appeal) -> str:
    if appeal.state == State.UNDER_REVIEW:
        return "Affirm, reverse or modify"
    if appeal.state == State.DECIDED:
        final_on = appeal.action.final_on
        return f"Call it for review, or it is final on {wording.day(final_on)}" if final_on else "Call it for review"
    if not appeal.hearing_at:
        return "Set the hearing"
    return f"Hear it on {appeal.hearing_text}" if appeal.hearing_at > clock.now() else "Write the decision"
