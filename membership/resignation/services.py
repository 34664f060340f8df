from datetime import date

from django.urls import reverse

from membership.resignation import conditions
from membership.resignation import recomputing as resignation_recomputing
from membership.resignation.models import Matter, Resignation, State
from membership.standing import recomputing
from membership.standing.models import Membership, Term
from portal import clock, wording
from portal.accounts.roles import BOARD, DECIDERS, FIRM_ADMINS, TIMER, Actor
from portal.audit import trail
from portal.deadlines.calculator import DeadlineCalculator
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform
from portal.worklist import services as worklist


@service
def resign(membership: Membership, letter: str, *, by: Actor, version: int | None = None) -> None:
    by.require(FIRM_ADMINS, membership.parties)
    _receive(recomputing.lock_and_refresh(membership.firm_id, version), letter, clock.today(), by)


@service
def record_on_paper(membership: Membership, letter: str, received_on: date, *, by: Actor) -> None:
    by.require(DECIDERS)
    clock.require_past(received_on, "received_on")
    _receive(recomputing.lock_and_refresh(membership.firm_id), letter, received_on, by)


def _receive(membership: Membership, letter: str, on: date, by: Actor) -> None:
    membership.require_admitted("resignation")
    citation = clock.book().cite("resignation")
    if Resignation.objects.filter(firm=membership.firm_id, state=State.RECEIVED).exists():
        raise Conflict.because(
            "already_resigned", "The exchange has the firm's resignation already.", citation=citation
        )
    if on < Term.objects.filter(firm=membership.firm_id).latest("pk").began_on:
        raise Invalid.because("impossible_date", "This is before the firm was admitted.", "received_on")
    resignation = Resignation.objects.create(firm=membership.firm, letter=letter, received_on=on)
    trail.record(resignation, "received", "Written resignation received", by=by, effective=on, citation=citation)
    recomputing.recompute(membership, by=by)
    resignation = Resignation.objects.get(pk=resignation.pk)
    if resignation.state == State.RECEIVED:
        _tell(resignation, f"The exchange received the resignation on {wording.day(on)}.")
        detail = (
            "Put any unbilled dues, investigation or examination on record, or the resignation will take effect "
            "without it."
        )
        worklist.raise_task(
            "resignation", resignation, f"{membership} has resigned", detail, citation=citation, page=membership
        )


def follow(membership: Membership, by: Actor) -> None:
    """Count a pending resignation again after a debt or a matter has changed, and tell the firm if its day has."""
    # One that has lapsed counts too, since a reversal may be about to revive it.
    pending = Resignation.objects.filter(firm=membership.firm_id, state__in=[State.RECEIVED, State.LAPSED])
    if not (before := pending.last()):
        return
    recomputing.recompute(lock(membership), by=by if by.is_staff else TIMER)
    if (after := pending.last()) and after.effective_on != before.effective_on:
        _tell(after, "Where the resignation stands has changed.")


def _tell(resignation: Resignation, opening: str) -> None:
    if count := conditions.wait(resignation, DeadlineCalculator()):
        news, onward = f"takes effect on {wording.day(count.due_on)}", f"All four conditions hold. {count.explanation}"
    else:
        unmet = "; ".join(each.title.lower() for each in conditions.checklist(resignation) if not each.met_on)
        news, onward = "must wait", f"The count starts when this holds: {unmet} ({clock.book().cite('resignation')})."
    outbox.send([outbox.Letter(f"{resignation} {news}", [opening, onward], resignation.firm_id, path=reverse("firm"))])


@service
def withdraw(resignation: Resignation, *, by: Actor) -> None:
    by.require(FIRM_ADMINS, resignation.parties)
    membership = recomputing.lock_and_refresh(resignation.firm_id)
    perform(Resignation.withdraw, [lock(resignation)], by=by)
    worklist.drop_task("resignation", resignation)
    recomputing.recompute(membership, by=by)


@service
def declare_effective(resignation: Resignation, reason: str, *, by: Actor, version: int | None = None) -> None:
    by.require(BOARD)
    membership = recomputing.lock_and_refresh(resignation.firm_id)
    resignation_recomputing.take_effect(
        Resignation.declare_effective, lock(resignation, version), membership, clock.today(), by=by, note=reason
    )
    recomputing.recompute(membership, by=by)


@service
def open_matter(
    membership: Membership, kind: str, description: str, opened_on: date | None = None, *, by: Actor
) -> Matter:
    by.require(DECIDERS)
    membership, opened_on = recomputing.lock_and_refresh(membership.firm_id), opened_on or clock.today()
    clock.require_past(opened_on, "opened_on")
    _require_jurisdiction(membership, opened_on)
    matter = Matter.objects.create(firm=membership.firm, kind=kind, description=description, opened_on=opened_on)
    trail.record(
        matter,
        "opened",
        str(matter),
        by=by,
        effective=opened_on,
        citation=clock.book().cite("resignation"),
        internal=True,
    )
    if not membership.is_admitted:
        paragraph = (
            "The exchange has begun an inquiry into matters from before the firm's membership ended "
            f"({clock.book().cite(recomputing.JURISDICTION)})."
        )
        outbox.send([outbox.Letter("Notice of an inquiry", [paragraph], membership.firm_id, path=reverse("firm"))])
    follow(membership, by)
    return matter


def _require_jurisdiction(membership: Membership, day: date) -> None:
    if membership.is_admitted:
        return
    if not (term := Term.objects.filter(firm=membership.firm_id).order_by("pk").last()) or not term.ended_on:
        membership.require_admitted(recomputing.JURISDICTION)
        return
    count = DeadlineCalculator()(recomputing.JURISDICTION, term.notice_on or term.ended_on)
    if count.days_late(day):
        message = f"The last day to give a former member notice of an inquiry was {wording.day(count.due_on)}."
        raise Conflict.because("no_jurisdiction", message, "opened_on", count.period.citation)


@service
def close_matter(
    matter: Matter, disposition: str, closed_on: date | None = None, *, by: Actor, version: int | None = None
) -> None:
    by.require(DECIDERS)
    membership, closed_on = recomputing.lock_and_refresh(matter.firm_id), closed_on or clock.today()
    clock.require_past(closed_on, "closed_on")
    if closed_on < matter.opened_on:
        raise Invalid.because("impossible_date", "This is before it was opened.", "closed_on")
    perform(Matter.close, [lock(matter, version)], by=by, effective=closed_on, on=closed_on, disposition=disposition)
    follow(membership, by)
