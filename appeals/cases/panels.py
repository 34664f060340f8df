"""What the Committee and the Board both do: sit or stand aside, deliberate, rule, and keep the record."""

from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from django.core.files import File

from appeals.actions.models import AdverseAction
from appeals.cases import parties, record
from appeals.cases.models import BEFORE_COMMITTEE, LIVE, Appeal, Decision, Note, Outcome, Paper, PaperKind, Side, State
from portal import clock, wording
from portal.accounts.roles import COMMITTEE, DECIDERS, PANELS, Actor, Roles
from portal.letters import services as letters
from portal.letters.catalog import Template
from portal.refusals import Conflict, Invalid
from portal.workflow.services import amend, service

SITS_WHILE = {Side.COMMITTEE: BEFORE_COMMITTEE, Side.BOARD: [State.DECIDED, State.UNDER_REVIEW]}


def sit(appeal: Appeal, by: Actor, roles: Roles, version: int | None = None) -> Appeal:
    """Open the case for a member of a panel, who must be impartial."""
    by.require(roles)
    appeal = record.lock_and_refresh(appeal, version)
    parties.require_impartial(appeal.action, appeal, by)
    if by.role in COMMITTEE and by.user_id and by.user_id not in appeal.sat:
        appeal.sat.append(by.user_id)
        appeal.save(update_fields=["sat"])
    return appeal


def may_sit(appeal: Appeal, by: Actor) -> bool:
    is_impartial = by.user_id not in parties.barred(appeal.action, appeal, by.role)
    return by.role in PANELS and is_impartial and appeal.state in SITS_WHILE[Side(by.role)]


@service
def recuse(appeal: Appeal, reason: str, *, by: Actor) -> None:
    by.require(PANELS)
    appeal = record.lock_and_refresh(appeal)
    parties.require_impartial(appeal.action, appeal, by)
    record.require_state(appeal, LIVE, "recusal")
    amend(
        appeal,
        "recused",
        f"{by.name} was recused",
        by=by,
        rule="recusal",
        note=reason,
        recused=[*appeal.recused, by.user_id],
    )


@service
def write_note(appeal: Appeal, text: str, *, by: Actor) -> None:
    """It leaves no event, since even the fact of a note would tell a party something."""
    appeal = sit(appeal, by, PANELS)
    Note.objects.create(appeal=appeal, body=by.role, text=text, author_id=by.user_id, written_at=clock.now())


def for_ruling(appeal: Appeal, body: str) -> list[Paper]:
    """The Committee rules on late material, and the Board on requests for argument."""
    kind = PaperKind.MATERIAL if body == Side.COMMITTEE else PaperKind.PETITION
    return [each for each in record.awaiting_ruling(appeal) if each.kind == kind]


@service
def rule(appeal: Appeal, paper: int, allowed: bool, reasons: str, *, by: Actor) -> None:
    appeal = sit(appeal, by, PANELS)
    record.require_state(appeal, SITS_WHILE[Side(by.role)], "appeal_hearing")
    if not (found := next((each for each in for_ruling(appeal, by.role) if each.pk == paper), None)):
        raise Conflict.because(
            "nothing_to_rule_on", "That paper awaits no ruling of yours.", "paper", clock.book().cite("appeal_hearing")
        )
    if found.argument:
        title = f"{found.get_argument_display()} argument {'granted' if allowed else 'refused'}"
    else:
        title = f"Late material {'admitted' if allowed else 'excluded'}: {found}"
    record.add(appeal, PaperKind.RULING, by.role, title, by, text=reasons, rules_on=found, is_allowed=allowed)
    parties.write(appeal, "a ruling", [f"{title}.", f"The reasons: {reasons}"])


@service
def keep_minutes(appeal: Appeal, text: str = "", file: "File[bytes] | None" = None, *, by: Actor) -> None:
    appeal = sit(appeal, by, PANELS)
    record.require_state(
        appeal, [State.HEARING_SET, State.DECIDED] if by.role in COMMITTEE else [State.UNDER_REVIEW], "appeal_hearing"
    )
    if not (text or file):
        raise Invalid.because("required", "Give the minutes, or a transcript as a file.", "text")
    title = f"Hearing of {appeal.hearing_text}" if by.role in COMMITTEE else "Proceedings before the Board"
    record.add(appeal, PaperKind.MINUTES, by.role, title, by, text=text, file=file)


@service
def record_agency_review(
    appeal: Appeal, title: str, text: str = "", file: "File[bytes] | None" = None, *, by: Actor
) -> None:
    by.require(DECIDERS)
    appeal = record.lock_and_refresh(appeal)
    record.require_state(appeal, [State.FINAL, State.LATE], "agency_review")
    record.add(appeal, PaperKind.AGENCY, Side.EXCHANGE, title, by, text=text, file=file)
    parties.write(appeal, "review by an agency", [f"The exchange has recorded: {title}."])


def write_decision(
    action: AdverseAction,
    appeal: Appeal | None,
    by: Actor,
    outcome: str,
    reasons: str,
    ends_on: date | None = None,
    terms: str = "",
    vote: dict[str, Any] | None = None,
) -> Decision:
    record.require_text("appeal_decision" if by.role in COMMITTEE else "board_decision", reasons=reasons)
    if outcome != Outcome.MODIFY and (ends_on or terms):
        raise Invalid.because(
            "not_applicable", "This goes only with a modification.", "ends_on" if ends_on else "terms"
        )
    if ends_on and ends_on > clock.today() + relativedelta(years=5):
        raise Invalid.because("impossible_date", "This is over five years ahead. Check the year.", "ends_on")
    if appeal and (waiting := for_ruling(appeal, by.role)):
        message = f"Rule first on: {wording.listed(map(str, waiting))}."
        raise Conflict.because(
            "ruling_needed",
            message,
            citation=clock.book().cite("appeal_hearing" if by.role in COMMITTEE else "board_petition"),
        )
    return Decision.objects.create(
        action=action,
        appeal=appeal,
        body=by.role,
        outcome=outcome,
        reasons=reasons,
        ends_on=ends_on,
        terms=terms,
        vote=vote,
        decided_by_id=by.user_id,
        decided_on=clock.today(),
    )


def send_decision(template: Template, appeal: Appeal, decision: Decision, also: Roles, **values: str) -> None:
    values |= {"appeal": str(appeal), "action": appeal.action.title, "outcome": str(decision)}
    values |= {"modification": decision.modification_text, "reasons": decision.reasons}
    letters.issue(template, appeal, values, **parties.addressing(appeal, also))
