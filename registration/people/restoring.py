"""Giving back registrations that a reversed decision had ended. The days in between stay as they were."""

from collections.abc import Callable, Sequence
from datetime import date

from portal.accounts.roles import Actor
from portal.workflow import bulk
from registration.history.outcome import Course
from registration.people import notices, settling
from registration.people.dossiers import Dossier
from registration.people.models import Exemption, Registration

# Whether a firm's membership had ended by a day. The floor above knows, and says so here.
FirmCheck = Callable[[int, date], bool]
_firm_checks: list[FirmCheck] = []


def unless_firm(has_ended: FirmCheck) -> FirmCheck:
    _firm_checks.append(has_ended)
    return has_ended


def restore_one(dossier: Dossier, closed: Sequence[Registration], on: date, by: Actor, approve: bool = False) -> str:
    """Returns what came of it, in words for the record. The dossier is spent afterwards."""
    if not closed:
        return "There was no registration to restore."
    association = closed[0].association
    if any(has_ended(association.firm_id, on) for has_ended in _firm_checks):
        _mark_reversed(closed, on)
        remarks = ["The firm is no longer a member, so nothing is restored."]
    else:
        remarks = restore([(dossier, closed)], on, approve)
    history = settling.settle([dossier], by=by, told=[association])[dossier.person.pk]
    return " ".join([*remarks, *notices.standing(dossier, association, history)])


def restore(closed: Sequence[tuple[Dossier, Sequence[Registration]]], on: date, approve: bool = False) -> list[str]:
    """Add the new registrations, and say which could not be. The caller then settles."""
    new, remarks = [], []
    for dossier, registrations in closed:
        courses = dossier.courses()
        for old, course in courses:
            if old not in registrations or old.reversed_on or course.steps[-1].on < (old.closed_on or on):
                continue  # the last: it had ended of its own accord before the decision
            if hindrance := _hindrance(old, dossier, courses, on):
                remarks.append(f"The {old} is not restored: {hindrance}.")
            else:
                new.append(dossier.add(_successor(old, on, approve)))
    _mark_reversed([each for _, registrations in closed for each in registrations], on)
    bulk.insert(new)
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


def _successor(old: Registration, on: date, approve: bool) -> Registration:
    kept = ["filing_id", "firm_id", "category", "filed_on", "duties_changed_on", "owes_fee", "fee_paid_on"]
    return Registration(
        **{name: getattr(old, name) for name in (*kept, *Registration.TERMINATION_FIELDS)},
        association=old.association,
        person=old.person,
        restored_on=on,
        approved_on=on if approve or old.approved_on else None,
    )
