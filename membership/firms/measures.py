"""What the CRO can do about a member: suspend, restrict, lift, revoke and cancel."""

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction, State
from appeals.actions.selectors import against
from appeals.cases import adverse_actions
from appeals.cases import recomputing as action_recomputing
from membership.dues import arrears
from membership.firms import adverse
from membership.standing import recomputing
from membership.standing.models import Membership, Standing
from membership.statements import services as statements
from membership.statements.models import StatementKind
from portal import clock
from portal.accounts.roles import CRO, Actor
from portal.refusals import Conflict, Problem
from portal.workflow.services import service


@service
def suspend(
    membership: Membership, grounds: str, for_arrears: bool = False, *, by: Actor, version: int | None = None
) -> None:
    membership = _open(membership, "member_suspension", by, version)
    kind, until = (adverse.ARREARS_SUSPENSION, " until it pays") if for_arrears else (adverse.SUSPENSION, "")
    # One on other grounds is a separate action, which outlasts the lifting or the reversal of the first.
    alike = recomputing.suspensions(membership).filter(kind=kind.key)
    if any(each.is_effective_on(clock.today()) and (for_arrears or each.grounds == grounds) for each in alike):
        message = f"{membership} is suspended already on these grounds."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite("member_suspension"))
    if for_arrears:
        arrears.require_suspendable(membership.firm_id)
    adverse_actions.take(kind, membership, title=f"{membership} suspended{until}", grounds=grounds, by=by)
    statements.ask(membership, StatementKind.AFFAIRS, by=by)


@service
def restrict(membership: Membership, grounds: str, terms: str, *, by: Actor, version: int | None = None) -> None:
    membership = _open(membership, "member_suspension", by, version)
    adverse_actions.take(
        adverse.RESTRICTION, membership, title=f"{membership} restricted", grounds=grounds, terms=terms, by=by
    )


def liftable(membership: Membership) -> list[AdverseAction]:
    """Its suspensions or, with none, its restrictions."""
    standing = [each for each in against(membership) if each.can_be_lifted]
    return [each for each in standing if each.kind in recomputing.SUSPENSIONS and not each.has_ended] or standing


@service
def lift(membership: Membership, grounds: str, *, by: Actor, version: int | None = None) -> None:
    by.require(CRO)
    for action in against(membership):
        action_recomputing.lock_and_refresh(action)
    if not (actions := liftable(_open(membership, "lifting", by, version))):
        message = f"{membership} is under no suspension or restriction."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite("lifting"))
    for action in actions:
        adverse_actions.end(action, grounds, clock.today(), by)


@service
def revoke(membership: Membership, grounds: str, *, by: Actor, version: int | None = None) -> None:
    """For a member that no longer has the qualifications."""
    _end(_open(membership, "revocation", by, version), adverse.REVOCATION, "revoked", grounds, by)


@service
def cancel(membership: Membership, grounds: str, *, by: Actor, version: int | None = None) -> None:
    membership, cite = _open(membership, "cancellation", by, version), clock.book().cite
    if recomputing.suspensions(membership).filter(kind=adverse.SUSPENSION.key, state=State.FINAL).exists():
        _end(membership, adverse.CANCELLATION, "canceled", grounds, by)
    elif arrears.past(membership.firm_id, arrears.CANCELLATION):
        _end(membership, adverse.ARREARS_CANCELLATION, "canceled for unpaid dues", grounds, by)
    else:
        unpaid = clock.book().periods[arrears.CANCELLATION]
        raise Conflict(
            Problem(
                "no_final_suspension",
                "The firm is under no suspension that is final and unstayed.",
                citation=cite("cancellation"),
            ),
            Problem(
                "no_arrears",
                f"No invoice is unpaid {unpaid.length} {unpaid.unit} after it became payable.",
                citation=unpaid.citation,
            ),
        )


def _open(membership: Membership, rule: str, by: Actor, version: int | None) -> Membership:
    by.require(CRO)
    membership = recomputing.lock_and_refresh(membership.firm_id, version)
    membership.require_admitted(rule)
    return membership


def _end(membership: Membership, kind: Kind, done: str, grounds: str, by: Actor) -> None:
    recomputing.end_term(membership, Standing.CANCELLED, clock.today(), kind.rule, by=by)
    recomputing.recompute(membership, by=by, note=grounds)
    adverse_actions.take(kind, membership, title=f"Membership of {membership} {done}", grounds=grounds, by=by)
