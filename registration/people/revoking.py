"""The exchange taking a person's registrations at a firm away."""

from datetime import date

from appeals.cases import adverse_actions
from portal import clock
from portal.accounts.roles import CRO, Actor
from portal.db import bulk
from portal.refusals import Conflict
from portal.workflow.services import service
from registration.people import recomputing
from registration.people.adverse import REVOCATION
from registration.people.models import HELD, Association, Registration

REVOKERS = CRO


@service
def revoke(association: Association, grounds: str, *, by: Actor) -> None:
    """From today. Only new exams will qualify the person for another registration."""
    by.require(REVOKERS)
    person_record, citation = (
        recomputing.lock_and_refresh_one(association.person_id),
        clock.book().cite("members_rights"),
    )
    association = person_record.find(association)
    everywhere = person_record.status_timelines()
    status_timelines = [
        (each, status_timeline) for each, status_timeline in everywhere if each.association is association
    ]
    if not any(
        each.approved_on and status_timeline.is_live_on(clock.today()) for each, status_timeline in status_timelines
    ):
        message = f"{association} holds no approved registration at this firm. Deny a pending U4 instead."
        raise Conflict.because("not_registered", message, citation=citation)
    # One that qualified on the day of an earlier revocation keeps that day, since only there does the order matter.
    working = [
        each
        for each, status_timeline in everywhere
        if status_timeline.state_on(clock.today()) in HELD
        and status_timeline.qualified_on != (each.precedes_revocation_on or date.min)
    ]
    for each in working:
        each.precedes_revocation_on = clock.today()
    bulk.update(working, ["precedes_revocation_on"])
    closed = Registration.close([each for each, _ in status_timelines], "revoked", clock.today())
    recomputing.recompute([person_record], by=by, told=[association])
    action = adverse_actions.take(
        REVOCATION,
        association,
        title=f"Registration of {association.label} at {association.firm} revoked",
        grounds=grounds,
        contact_email=association.email,
        by=by,
    )
    Registration.link(closed, action.pk)
