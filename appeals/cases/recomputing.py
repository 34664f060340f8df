"""Working out from the facts when an action is final and when it ends, and bringing the record into line.

A service calls `lock_and_refresh`, changes facts, then calls `recompute`.
The action's lock is taken before its subject's.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any

from appeals.actions.models import AdverseAction, State
from appeals.actions.wordings import UNDONE
from appeals.cases import parties
from appeals.cases.models import Appeal, Decision, Outcome, Side
from appeals.cases.models import State as AppealState
from appeals.cases.timing import Timing
from appeals.extension_points import action_recomputed
from portal import clock, wording
from portal.accounts.roles import TIMER, Actor
from portal.audit import trail
from portal.deadlines import owning
from portal.letters import services as letters
from portal.notices import outbox
from portal.workflow.services import lock
from portal.workflow.transitions import Move, Transition, perform, perform_all
from portal.worklist import services as worklist

WAYS: dict[str, Transition] = {
    State.IN_FORCE: AdverseAction.resume,
    State.STAYED: AdverseAction.stay,
    State.FINAL: AdverseAction.finalize,
    State.REVERSED: AdverseAction.reverse,
    State.MODIFIED: AdverseAction.modify,
    State.LIFTED: AdverseAction.lift,
}


def lock_and_refresh(action: AdverseAction, version: int | None = None) -> AdverseAction:
    """The action, locked, with every deadline that has passed applied."""
    action = lock(action, version)
    if owning.is_behind(action):
        recompute(action, by=TIMER)
    return action


def catch_up(actions: Sequence[AdverseAction]) -> None:
    for action in sorted(actions, key=lambda each: each.ends_on or date.max):
        recompute(lock(action), by=TIMER)  # read again, since carrying out one can end another


def recompute(action: AdverseAction, *, by: Actor, note: str = "") -> Timing:
    today, timing = clock.today(), Timing(action)
    appeal = timing.appeal
    if appeal and appeal.state == AppealState.LATE and appeal.filed_on <= timing.to_appeal.due_on:
        perform(Appeal.admit, [appeal], by=by)
        worklist.drop_task("late_appeal", appeal)
    if appeal:
        _admit_late_joiners(appeal, timing.to_appeal.due_on, by)
    final_on, decision = timing.finality()
    is_final = final_on is not None and final_on <= today
    if appeal and appeal.state == AppealState.DECIDED and is_final:
        perform(Appeal.finalize, [appeal], by=TIMER, effective=final_on, on=final_on)
        _announce_finality(appeal, decision)

    undone_from = _undone_from(decision, final_on)
    copies, is_news_to_copies = action.copies(), undone_from != action.undone_from
    action.appeal_by, action.final_on, action.undone_from = timing.to_appeal.due_on, final_on, undone_from
    endings = [undone_from, action.lifted_on, *(each.undone_from for each in copies)]
    action.ends_on = min(filter(None, endings), default=None)
    if decision and decision.outcome == Outcome.MODIFY and is_final and not action.modified_on:
        _modify(action, decision)
    action.save(update_fields=["appeal_by", "final_on", "undone_from", "ends_on", "terms", "modified_on"])
    timing.store(undone_from, by)

    state, since = _state(action, decision if is_final else None)
    if state != action.state:
        rule = "appeal_decision" if decision and decision.body == Side.COMMITTEE else "board_decision"
        citation = clock.book().cite(rule) if decision and state not in (State.LIFTED, State.STAYED) else ""
        perform_all([Move(WAYS[state], action, by, since, note, citation)])
    action.nature.follow(action, by)
    for each in copies if is_news_to_copies else ():
        recompute(lock(each), by=TIMER)
    action_recomputed.send(action, by)
    if decision and undone_from and undone_from <= today and not action.undone_on:
        _undo(action, decision, undone_from)
        for each in copies:
            lift(lock(each), "It was set aside on appeal.", undone_from, TIMER)
    return timing


def lift(action: AdverseAction, grounds: str, on: date, by: Actor) -> None:
    """Lift a locked action, at every firm that was served with it."""
    action.refresh_from_db()
    lifting = [action, *(lock(each) for each in action.copies() if not each.undone_on)]
    lifting = [each for each in lifting if not each.lifted_on and each.state != State.REVERSED]
    for each in lifting:
        each.lifted_on = max(on, each.taken_on)
        each.save(update_fields=["lifted_on"])
    for each in lifting:
        recompute(each, by=by, note=grounds)
        paragraphs = [f"This is lifted from {wording.day(max(on, each.taken_on))}: {each}.", f"The grounds: {grounds}"]
        outbox.send([outbox.Letter(f"Lifted: {each}", paragraphs, **addressing(each))])


def _admit_late_joiners(appeal: Appeal, due_on: date, by: Actor) -> None:
    if appeal.appellants.filter(late_on__lte=due_on).update(late_on=None):
        trail.record(
            appeal,
            "joined",
            "A late application is now in time, and is joined",
            by=by,
            citation=clock.book().cite("time_extension"),
        )
        worklist.drop_task("late_joiner", appeal)


def _undone_from(decision: Decision | None, final_on: date | None) -> date | None:
    if not (decision and final_on):
        return None
    return final_on if decision.outcome == Outcome.REVERSE else decision.ends_on and max(decision.ends_on, final_on)


def _state(action: AdverseAction, final: Decision | None) -> tuple[State, date | None]:
    """The state today, and since when."""
    today, stays = clock.today(), list(action.stays.all())
    if final and final.outcome == Outcome.REVERSE:
        return State.REVERSED, action.final_on
    if action.lifted_on:
        return State.LIFTED, action.lifted_on
    if final and final.outcome == Outcome.MODIFY:
        return State.MODIFIED, action.final_on
    if stay := next((each for each in stays if each.covers(today)), None):
        return State.STAYED, stay.starts_on
    resumed = [each.ends_on for each in stays if each.ends_on and action.state == State.STAYED]
    if action.final_on and action.final_on <= today:
        return State.FINAL, max([action.final_on, *resumed])
    return State.IN_FORCE, max(resumed, default=None)


def _modify(action: AdverseAction, decision: Decision) -> None:
    action.modified_on, action.terms = action.final_on, decision.terms or action.terms
    if not (decision.ends_on or action.lifted_on or (action.original_terms and decision.terms)):
        worklist.raise_task(
            "modification",
            action,
            f"Carry out a modification: {action}",
            "The decision is final and names no day on which the action ends, so the action still stands. "
            "Read its reasons, and do what they order.",
            citation=clock.book().cite("modification"),
            page=action,
            on=action.final_on,
            is_for_cro=True,
        )


def _undo(action: AdverseAction, decision: Decision, on: date) -> None:
    undo = action.nature.undo if action.nature.is_in(clock.book()) else _leave_to_staff
    action.undone_on = on
    action.result = undo(action, on, TIMER) if undo else "It no longer applies."
    action.save(update_fields=["undone_on", "result"])
    citation = clock.book().cite("board_decision" if decision.body == Side.BOARD else "appeal_decision")
    trail.record(
        action, "undone", "The decision was carried out", by=TIMER, effective=on, note=action.result, citation=citation
    )
    values = {
        "action": action.title,
        "effective": wording.day(on),
        "result": action.result,
        # An appeal's reasons go to its own parties alone, in the decision's letter.
        "reasons": "" if decision.appeal_id else f"The Board's reasons: {decision.reasons} {decision.vote_text}",
    }
    letters.issue(UNDONE, action, values, **addressing(action))


def _leave_to_staff(action: AdverseAction, on: date, by: Actor) -> str:
    """The action was final when a switch dropped its rule, and more time to appeal was given afterward."""
    result = "The rulebook no longer has the rule that it was taken under, so the exchange will say what follows."
    worklist.raise_task(
        "reversal",
        action,
        f"Say what follows from a reversal: {action}",
        f"Nothing has been restored. The parties were told: {result}",
        citation=action.citation,
        page=action,
        on=on,
        is_for_cro=True,
    )
    return result


def addressing(action: AdverseAction) -> dict[str, Any]:
    """Everyone aggrieved, as the keywords of a letter."""
    email = action.contact_email
    if action.person_id:
        return {
            "firm_id": action.firm_id,
            "person": outbox.Addressee(action.person_id, email, outbox.link(action.path)),
            "path": action.path,
        }
    return {
        "firm_id": action.firm_id,
        "copies": [email] if email else [],
        "path": action.path if action.firm_id else "",
    }


def _announce_finality(appeal: Appeal, decision: Decision | None) -> None:
    assert appeal.closed_on
    paragraph = f"{decision}. The Board did not review that, so it is final from {wording.day(appeal.closed_on)}."
    parties.write(appeal, "the decision is final", [paragraph])
