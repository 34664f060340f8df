"""Requests for information that are about no application or filing."""

from collections.abc import Sequence
from datetime import date

from membership.standing.models import Membership
from portal import clock, wording
from portal.accounts.roles import DECIDERS, Actor
from portal.information_requests import asking
from portal.information_requests.subjects import SubjectKind
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow.services import lock, service

# Every member undertakes in its application to open its books to the exchange.
RULE = "membership_application"


@service
def request_information(
    membership: Membership, message: str = "", items: Sequence[str] = (), due_on: date | None = None, *, by: Actor
) -> None:
    by.require(DECIDERS)
    if (membership := lock(membership)).firm.released_on:
        raise Conflict.because("wrong_state", "This CRD number was released, so nobody could answer.")
    request = asking.send(membership, items := asking.items_of(message, items), due_on, by=by)
    # The items stay out of the message, since one could quote a disclosure.
    opening = f"The exchange asks {membership} for {wording.counted(len(items), 'item')} ({clock.book().cite(RULE)})."
    letter = outbox.Letter(
        "Please answer: request for information",
        [opening, asking.when_due(request)],
        request.firm_id,
        path=request.path,
    )
    outbox.send([letter])


FIRMS = SubjectKind(Membership, RULE, request_information, about=lambda membership: f"Membership of {membership}")
