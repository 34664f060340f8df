from typing import Any

from django.db.models import Case, CharField, OuterRef, QuerySet, Subquery, Value, When

from appeals.actions.models import AdverseAction, State
from portal import clock
from portal.audit import trail
from portal.deadlines.models import Deadline


def adverse_actions() -> QuerySet[Any]:
    """With `appeal_by`, and `current_state`: the state by the clock, whether or not the sweep has run."""
    deadline = Deadline.objects.filter(owner_type=trail.type_of(AdverseAction), owner_id=OuterRef("pk"))
    ran_out = When(state=State.IN_FORCE, appeal_by__lt=clock.today(), then=Value(State.FINAL))
    return (
        AdverseAction.objects.select_related("firm", "person")
        .annotate(appeal_by=Subquery(deadline.values("due_on")[:1]))
        .annotate(current_state=Case(ran_out, default="state", output_field=CharField()))
    )
