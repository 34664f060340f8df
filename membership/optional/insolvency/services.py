"""Where the rulebook says so, a notice of insolvency suspends the member without anyone deciding it."""

from datetime import date

from appeals.cases import adverse_actions
from membership.firms import adverse
from membership.optional.insolvency.models import Insolvency
from membership.standing import guards
from membership.standing.models import Membership
from membership.statements.models import State, Statement, StatementKind
from membership.statements.services import WHAT_TO_GIVE
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, TIMER, Actor
from portal.audit import trail
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from portal.workflow.transitions import perform
from portal.worklist import services as worklist

RULE = "insolvency"


def follow_notice(membership: Membership, statement: Statement, by: Actor) -> None:
    if RULE in clock.book().rules and not _is_suspended_for_it(membership):
        _suspend(membership, statement.text or "See the firm's notice, among its statements.", by)
        worklist.drop_task("statement", statement)  # there is nothing left for the CRO to decide


@service
def record(firm: Firm, description: str, *, by: Actor) -> Insolvency:
    """For a notice that came on paper."""
    membership = guards.membership_of(firm, by, DECIDERS)
    membership.require_admitted(RULE)
    if _is_suspended_for_it(membership):
        raise Conflict.because(
            "duplicate", f"{firm} is suspended for insolvency already.", citation=clock.book().cite(RULE)
        )
    return _suspend(membership, description, by)


def _is_suspended_for_it(membership: Membership) -> bool:
    earlier = Insolvency.objects.filter(firm=membership.firm_id, noticed_on__gte=membership.member_since or date.min)
    return any(each.suspension.is_effective_on(clock.today()) for each in earlier)


def _suspend(membership: Membership, description: str, by: Actor) -> Insolvency:
    citation, today = clock.book().cite(RULE), clock.today()
    grounds = f"The firm gave notice of its insolvency, which suspends it by itself ({citation})."
    action = adverse_actions.take(
        adverse.SUSPENSION, membership, title=f"{membership} suspended for insolvency", grounds=grounds, by=TIMER
    )
    insolvency = Insolvency.objects.create(
        firm=membership.firm, noticed_on=today, description=description, suspension=action
    )
    trail.record(
        insolvency, "recorded", "Suspended on its notice of insolvency", by=by, note=description, citation=citation
    )
    detail = (
        "Tell the Securities and Exchange Commission of the insolvency and the suspension, then record that you have."
    )
    worklist.raise_task(
        "tell_sec",
        insolvency,
        f"Tell the SEC that {membership} is insolvent",
        detail,
        citation=citation,
        page=insolvency,
        is_urgent=True,
    )
    asked = {"request": WHAT_TO_GIVE[StatementKind.AFFAIRS], "requested_on": today}
    affairs, _ = Statement.objects.get_or_create(
        firm=membership.firm, kind=StatementKind.AFFAIRS, state=State.REQUESTED, defaults=asked
    )
    insolvency.tell_firm(
        f"Please file: {affairs}", affairs.request, "It is on your membership page.", rule=StatementKind.AFFAIRS
    )
    return insolvency


@service
def tell_sec(insolvency: Insolvency, told_on: date, reference: str, *, by: Actor, version: int | None = None) -> None:
    insolvency = guards.lock_for_transition(insolvency, Insolvency.tell_sec, by, version)
    if not insolvency.noticed_on <= told_on <= clock.today():
        raise Invalid.because(
            "impossible_date", f"Enter a date from {wording.day(insolvency.noticed_on)} through today.", "told_on"
        )
    perform(
        Insolvency.tell_sec, [insolvency], by=by, effective=told_on, note=reference, on=told_on, reference=reference
    )
    worklist.drop_task("tell_sec", insolvency)
