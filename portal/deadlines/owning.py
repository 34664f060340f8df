"""For owners that work out only their current deadlines, and leave the closed ones as they are."""

from collections.abc import Sequence

from django.db.models import Model, QuerySet

from portal.accounts.roles import Actor
from portal.audit import trail
from portal.deadlines import services as deadlines
from portal.deadlines.models import RUNNING, Deadline


def keep(owner: Model, dues: Sequence[deadlines.Due], *, by: Actor) -> None:
    wanted = {(trail.type_of(due.subject), due.subject.pk, due.rule, due.count.counted_from) for due in dues}
    stored = [
        row
        for row in deadlines.owned_by([owner])[owner.pk]
        if row.state in RUNNING or (row.subject_type, row.subject_id, row.rule, row.counted_from) in wanted
    ]
    deadlines.reconcile(stored, dues, by=by)


def is_behind(owner: Model) -> bool:
    return any(row.state in RUNNING and row.current_state != row.state for row in deadlines.owned_by([owner])[owner.pk])


def current(owner: Model) -> QuerySet[Deadline]:
    """In the caller's scope, for the owner's page."""
    return Deadline.ahead().filter(owner_type=trail.type_of(owner), owner_id=owner.pk)
