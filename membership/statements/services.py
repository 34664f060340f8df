from django.core.files import File

from membership.extension_points import inability_reported
from membership.roster import listing
from membership.standing import recomputing
from membership.standing.models import Membership
from membership.statements.models import State, Statement, StatementKind
from portal import clock
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, OVERSEERS, TIMER, Actor
from portal.audit import trail
from portal.documents import services as documents
from portal.notices import outbox
from portal.refusals import Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import Move, check, perform, perform_all
from portal.worklist import services as worklist

WHAT_TO_GIVE = {
    StatementKind.AFFAIRS: (
        "Give every creditor with the amount owed, and every open long and short position of the firm and its "
        "customers."
    ),
    StatementKind.TRADERS: (
        "Seatbook draws the list up from the firm's roster. Check it, and say if anyone else has access."
    ),
}
READERS_OF_STATEMENTS = FILERS | OVERSEERS


@service
def ask(membership: Membership, kind: StatementKind, request: str = "", *, by: Actor) -> Statement:
    by.require(DECIDERS)
    lock(membership).require_admitted(kind)
    asked = {"request": f"{WHAT_TO_GIVE[kind]} {request}".strip(), "requested_on": clock.today()}
    statement, _ = Statement.objects.update_or_create(
        firm=membership.firm, kind=kind, state=State.REQUESTED, defaults=asked
    )
    trail.record(statement, "requested", f"Asked for: {statement}", by=by, note=request, citation=statement.citation)
    paragraphs = [f"The exchange asks for this at once: {statement} ({statement.citation}).", statement.request]
    outbox.send([outbox.Letter(f"Please file: {statement}", paragraphs, statement.firm_id, path=statement.path)])
    return statement


@service
def answer(statement: Statement, text: str = "", file: "File[bytes] | None" = None, *, by: Actor) -> None:
    statement = lock(statement)
    check(Statement.file, statement, by)
    is_list = statement.kind == StatementKind.TRADERS
    if not (text or file or is_list):
        raise Invalid.because("required", "Write the statement, or give it as a file.", "text", statement.citation)
    given = {
        "text": text,
        "document": documents.store(file, statement.parties, by=by) if file else None,
        "traders": list(listing.rows(listing.Question(clock.today(), statement.firm.crd), by)) if is_list else [],
    }
    perform_all([Move(Statement.file, statement, by, citation=statement.citation, arguments=given)])
    is_alarm = statement.kind == StatementKind.INABILITY
    detail = "Decide whether to suspend or restrict the firm." if is_alarm else "Read it."
    worklist.raise_task(
        "statement",
        statement,
        f"{statement.firm} has filed: {statement}",
        detail,
        citation=statement.citation,
        page=statement,
        is_urgent=is_alarm,
        is_for_cro=is_alarm,
    )


@service
def report_inability(
    membership: Membership, text: str = "", file: "File[bytes] | None" = None, *, by: Actor
) -> Statement:
    by.require(FIRM_ADMINS, membership.parties)
    lock(membership).require_admitted(StatementKind.INABILITY)
    statement = Statement.objects.create(firm=membership.firm, kind=StatementKind.INABILITY)
    answer(statement, text, file, by=by)
    inability_reported.send(membership, statement, by)
    return statement


def follow_standing(membership: Membership) -> None:
    """A statement of affairs that came with a suspension is not owed once every suspension is lifted or reversed."""
    asked = Statement.objects.filter(firm=membership.firm_id, kind=StatementKind.AFFAIRS, state=State.REQUESTED)
    for statement in asked.select_for_update(no_key=True):
        suspensions = list(recomputing.suspensions(membership))
        # One that staff asked for themselves has another day, or words of their own.
        came_with_one = statement.request == WHAT_TO_GIVE[StatementKind.AFFAIRS] and any(
            each.taken_on == statement.requested_on for each in suspensions
        )
        if came_with_one and all(each.has_ended for each in suspensions):
            perform(Statement.withdraw, [statement], by=TIMER)
