"""The Board: review on a petition or on its own motion, and its own reversal of a denial."""

from collections.abc import Mapping
from typing import Any

from appeals.actions.models import AdverseAction
from appeals.cases import panels, parties, recomputing, wordings
from appeals.cases.models import LIVE, Appeal, Outcome, Side
from appeals.cases.timing import OWN_MOTION, Timing
from portal import clock, typed, wording
from portal.accounts.models import User
from portal.accounts.roles import BOARD, COMMITTEE, Actor
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist

WAYS_TO_VOTE = ("in_favor", "against", "abstaining")


@service
def call_for_review(appeal: Appeal, *, by: Actor, version: int | None = None) -> None:
    appeal = panels.sit(appeal, by, BOARD, version)
    check(Appeal.call_for_review, appeal, by)
    count = Timing(appeal.action).own_motion
    if count.days_late(clock.today()):
        message = f"The last day to call for review was {wording.day(count.due_on)}."
        raise Conflict.because("too_late", message, citation=clock.book().cite(OWN_MOTION))
    perform(Appeal.call_for_review, [appeal], by=by)
    recomputing.recompute(appeal.action, by=by)
    news = "The Board has called the Committee's decision for review. That decision does not take effect meanwhile."
    parties.write(appeal, "before the Board", [news], also=BOARD)


@service
def decide(
    appeal: Appeal,
    outcome: str,
    reasons: str,
    vote: dict[str, Any] | None = None,
    *,
    by: Actor,
    version: int | None = None,
    **modification: Any,
) -> None:
    appeal = panels.sit(appeal, by, BOARD, version)
    check(Appeal.board_decide, appeal, by)
    if vote:
        vote = checked_vote(vote, parties.barred(appeal.action, appeal, Side.BOARD), "board_decision")
    decision = panels.write_decision(appeal.action, appeal, by, outcome, reasons, vote=vote, **modification)
    perform(Appeal.board_decide, [appeal], by=by)
    worklist.drop_task("time_request", appeal)
    beside = decision.beside(appeal.decisions.get(body=Side.COMMITTEE))
    panels.send_decision(
        wordings.BOARD_DECISION, appeal, decision, frozenset(), beside_committee=beside, vote=decision.vote_text
    )
    recomputing.recompute(appeal.action, by=by)


def is_open_to_reversal(action: AdverseAction) -> bool:
    return action.nature.is_open_to_board and not action.has_ended


@service
def reverse(
    action: AdverseAction, reasons: str, vote: dict[str, Any], *, by: Actor, version: int | None = None
) -> None:
    """A majority of the whole Board can reverse a denial of membership, appealed or not."""
    by.require(BOARD)
    action = recomputing.lock_and_refresh(action, version)
    if not is_open_to_reversal(action):
        message = "On its own motion the Board reverses only a denial of membership that still stands."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite("board_reversal"))
    appeal = Timing(action).appeal
    parties.require_impartial(action, appeal, by)
    vote = checked_vote(vote, parties.barred(action, appeal, Side.BOARD), "board_reversal", of_all_seats=True)
    panels.write_decision(action, None, by, Outcome.REVERSE, reasons, vote=vote)
    if appeal and appeal.state in LIVE:
        perform(Appeal.close_as_moot, [appeal], by=by)
        for kind in ("late_appeal", "time_request"):
            worklist.drop_task(kind, appeal)
        parties.write(
            appeal,
            "closed",
            ["The Board has reversed the action on its own motion, so nothing is left to hear."],
            also=COMMITTEE,
        )
    recomputing.recompute(action, by=by)


def checked_vote(
    vote: Mapping[str, Any], barred: Mapping[int | None, str], rule: str, of_all_seats: bool = False
) -> dict[str, Any]:
    cast, citation = {way: list(vote.get(way, ())) for way in WAYS_TO_VOTE}, clock.book().cite(rule)
    names = [typed.squeezed(name) for way in WAYS_TO_VOTE for name in cast[way]]
    if len(set(names)) < len(names):
        raise Invalid.because("invalid", "A director is named twice.", "vote")
    if len(names) > vote["seats"]:
        raise Invalid.because("invalid", "More directors are named than the Board has seats.", "vote")
    voters = {typed.squeezed(name) for name in (*cast["in_favor"], *cast["against"])}
    for user in User.objects.filter(pk__in=[pk for pk in barred if pk]):
        if voters & {typed.squeezed(user.name), typed.squeezed(user.email)}:
            raise Conflict.because(
                "recused", f"{user} {barred[user.pk]}, and cannot vote.", "vote", clock.book().cite("recusal")
            )
    of = vote["seats"] if of_all_seats else len(voters)
    if len(cast["in_favor"]) * 2 <= of:
        message = (
            f"This needs a majority of {'the whole Board' if of_all_seats else 'those voting'}, and has "
            f"{len(cast['in_favor'])} of {of}."
        )
        raise Conflict.because("no_majority", message, "vote", citation)
    quorum = clock.book().board_quorum
    if len(names) < (needed := quorum.of(vote["seats"])):
        message = f"A quorum is {needed} of the {vote['seats']} seats, and only {len(names)} voted or abstained."
        raise Conflict.because("no_quorum", message, "vote", quorum.citation or citation)
    return {**cast, "seats": vote["seats"]}
