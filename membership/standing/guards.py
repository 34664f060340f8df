"""What the services of a firm's optional modules do first."""

from typing import TypeVar

from membership.standing import recomputing
from membership.standing.models import Membership, Standing
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import Actor, Roles
from portal.optional.models import FirmRecord
from portal.refusals import Conflict
from portal.workflow.services import lock
from portal.workflow.transitions import Transition, check

Record = TypeVar("Record", bound=FirmRecord)


def membership_of(firm: Firm, by: Actor, roles: Roles) -> Membership:
    by.require(roles, firm.parties)
    return recomputing.lock_and_refresh(firm.pk)


def lock_for_transition(record: Record, transition: Transition, by: Actor, version: int | None) -> Record:
    """The record, locked after its firm's membership, if this actor may make this transition."""
    recomputing.lock_and_refresh(record.firm_id)
    check(transition, record := lock(record, version), by)
    return record


def is_in_good_standing(firm_id: int) -> bool:
    return Membership.objects.filter(firm=firm_id, state=Standing.MEMBER).exists()


def require_good_standing(firm: Firm, rule: str) -> None:
    if not is_in_good_standing(firm.pk):
        message = f"{firm} must be a member, and not suspended."
        raise Conflict.because("not_a_member", message, citation=clock.book().cite(rule))
