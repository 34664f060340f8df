"""Giving back registrations that a reversed decision had ended. The days in between stay as they were."""

from collections.abc import Callable, Sequence
from datetime import date

from portal import clock
from portal.accounts.roles import Actor
from portal.workflow import bulk, spells
from registration.history.outcome import Course
from registration.people import notices, settling
from registration.people.dossiers import Dossier
from registration.people.models import Exemption, Registration

# The days on which a firm's membership had ended. The floor above knows, and says so here.
absences: list[Callable[[int], list[spells.Spell]]] = []
# Called with the new registrations, whose filings may have left the queue.
followers: list[Callable[[Sequence[Registration]], None]] = []


def restore_one(dossier: Dossier, closed: Sequence[Registration], on: date, by: Actor) -> str:
    """Returns what came of it, in words for the record. The dossier is spent afterwards."""
    if not closed:
        return "There was no registration to restore."
    association = closed[0].association
    filed_on = min(each.filed_on for each in closed)
    away = [spell for ask in absences for spell in ask(association.firm_id) if filed_on <= spell[0] <= clock.today()]
    if spells.covers(away, on):
        _mark_reversed(closed, on)
        remarks = ["The firm is no longer a member, so nothing is restored unless its membership is."]
    else:
        # When the timer is late, the firm's own end may have been applied first.
        remarks = restore([(dossier, closed)], on, min((start for start, _ in away if start > on), default=None))
    history = settling.settle([dossier], by=by, told=[association])[dossier.person.pk]
    return " ".join([*remarks, *notices.standing(dossier, association, history)])


def restore(
    closed: Sequence[tuple[Dossier, Sequence[Registration]]], on: date, firm_ended_on: date | None = None
) -> list[str]:
    """Add the new registrations, and say which could not be. The caller then settles."""
    new, remarks = [], []
    for dossier, registrations in closed:
        courses = dossier.courses()
        for old, course in courses:
            if old not in registrations or course.steps[-1].on < (old.closed_on or on):
                continue  # the last: it had ended of its own accord before the decision
            since = max(on, old.reversed_on or on)
            if hindrance := _hindrance(old, dossier, courses, since):
                remarks.append(f"The {old} is not restored: {hindrance}.")
            else:
                new.append(dossier.add(_successor(old, since, firm_ended_on)))
    _mark_reversed([each for _, registrations in closed for each in registrations], on)
    bulk.insert(new)
    for follow in followers if not firm_ended_on else ():
        follow(new)
    return remarks


def _mark_reversed(closed: Sequence[Registration], on: date) -> None:
    for each in closed:
        each.reversed_on = each.reversed_on or on
    bulk.update(closed, ["reversed_on"])


def _hindrance(old: Registration, dossier: Dossier, courses: list[tuple[Registration, Course]], on: date) -> str:
    if old.terminated_on and old.terminated_on <= on:
        return "the firm has since ended it by Form U5, so a new U4 is needed"
    for other, course in courses:
        is_same = other is not old and (other.association_id, other.category) == (old.association_id, old.category)
        if is_same and (course.is_live_on(on) or other.filed_on > on):
            return "the firm has since filed for it again, and that filing stands"
    if any(each.association is old.association and not each.ended_on for each in dossier.all(Exemption)):
        return "the person is now recorded as exempt"
    return ""


def _successor(old: Registration, on: date, firm_ended_on: date | None) -> Registration:
    kept = ["filing_id", "firm_id", "category", "filed_on", "duties_changed_on", "owes_fee", "fee_paid_on"]
    return Registration(
        **{name: getattr(old, name) for name in (*kept, *Registration.TERMINATION_FIELDS)},
        association=old.association,
        person=old.person,
        restored_on=on,
        approved_on=on if old.closed_as == "denied" or old.approved_on else None,
        closed_on=firm_ended_on,
        closed_as="firm_ended" if firm_ended_on else "",
    )
