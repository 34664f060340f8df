"""A resignation's part in working out a firm's standing."""

from datetime import date

from django.db.models import QuerySet
from django.urls import reverse

from membership.resignation import conditions
from membership.resignation.models import Resignation, State
from membership.standing import wordings
from membership.standing.models import Membership, Standing, Term
from membership.standing.recomputing import end_term
from portal import clock, wording
from portal.accounts.roles import TIMER, Actor
from portal.deadlines.calculator import DeadlineCalculator
from portal.deadlines.services import Due
from portal.letters import services as letters
from portal.workflow.transitions import Transition, perform
from portal.worklist import services as worklist


def take_effect(
    transition: Transition, resignation: Resignation, membership: Membership, on: date, *, by: Actor, note: str = ""
) -> None:
    perform(transition, [resignation], by=by, effective=on, note=note, on=on)
    worklist.drop_task("resignation", resignation)
    end_term(membership, Standing.RESIGNED, on, "resignation", by=TIMER, notice_on=resignation.received_on)
    values = {"firm": membership, "effective": wording.weekday(on), "rule": clock.book().cite("resignation")}
    letters.issue(wordings.RESIGNED, resignation, values, firm_id=membership.firm_id, path=reverse("firm"))


def overtaken_resignation(term: Term) -> Resignation | None:
    """One that lapsed when this membership was canceled, and stands again if that is reversed."""
    latest = Resignation.objects.filter(firm=term.firm_id, received_on__gte=term.admitted_on).order_by("pk").last()
    return latest if latest and latest.state == State.LAPSED else None


def apply(membership: Membership) -> list[Due]:
    """Count its wait, and end the membership if that has passed."""
    if not (resignation := _pending(membership.firm_id).first()):
        return []
    wait = conditions.wait(resignation, DeadlineCalculator())
    resignation.effective_on = wait.due_on if wait else None
    resignation.save(update_fields=["effective_on"])
    if not wait:
        return []
    due = Due(conditions.WAIT, wait, resignation, membership, str(membership), wait.counted_from, notified=True)
    if wait.due_on <= clock.today():
        take_effect(Resignation.take_effect, resignation, membership, wait.due_on, by=TIMER)
    return [due]


def lapse(membership: Membership, on: date, by: Actor) -> None:
    perform(Resignation.lapse, _pending(membership.firm_id), by=by, effective=on)


def effective_on(term: Term) -> date | None:
    if term.pk:
        return _pending(term.firm_id).values_list("effective_on", flat=True).first()
    resignation = _pending(term.firm_id).first() or overtaken_resignation(term)
    wait = resignation and conditions.wait(resignation, DeadlineCalculator())
    return wait.due_on if wait else None


def _pending(firm_id: int) -> QuerySet[Resignation]:
    return Resignation.objects.filter(firm=firm_id, state=State.RECEIVED)
