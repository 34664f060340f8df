"""No two members share an SEC file number. An applicant's number is only its own claim, so it stops nobody."""

from membership.standing.models import ADMITTED, Membership
from portal import clock
from portal.db import locks
from portal.db.locks import Lock
from portal.refusals import Conflict, Problem
from portal.worklist import services as worklist


def lock() -> None:
    """A number that is found free then stays free to the end of this transaction."""
    locks.hold(Lock.SEC_NUMBERS)


def conflicts(number: str, firm_id: int) -> list[Problem]:
    """Why this firm cannot be a member under this number."""
    others = Membership._base_manager.filter(state__in=ADMITTED, firm__sec_number=number).exclude(firm=firm_id)
    if not (number and (holder := others.select_related("firm").first())):
        return []
    message = f"The SEC file number {number} belongs to the member {holder.firm}, CRD {holder.firm.crd}."
    return [Problem("sec_number_taken", message, "sec_number", clock.book().cite("eligibility"))]


def require_free(number: str, firm_id: int) -> None:
    lock()
    if problems := conflicts(number, firm_id):
        raise Conflict(*problems)


def report_if_shared(membership: Membership) -> None:
    """A decision on appeal has to be carried out, so there the clash goes to staff."""
    for problem in conflicts(membership.firm.sec_number, membership.firm_id):
        worklist.raise_task(
            "shared_sec_number",
            membership,
            f"{membership.firm} has another member's SEC file number",
            f"{problem.message} Check both firms against Form BD, and correct the one that is wrong.",
            citation=problem.citation,
            page=membership,
            is_urgent=True,
        )
