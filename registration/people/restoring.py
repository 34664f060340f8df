"""Giving back registrations that a reversed decision had ended. The days in between stay as they were."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from portal import clock
from portal.accounts.roles import Actor
from portal.db import bulk
from portal.workflow import date_ranges
from registration.extension_points import days_not_a_member, registrations_restored
from registration.history.outcome import State, StatusTimeline
from registration.people import notices, recomputing
from registration.people.models import Exemption, Registration
from registration.people.person_records import PersonRecord

QUALIFIED = (State.ACTIVE, State.INACTIVE, State.SUSPENDED)


@dataclass
class Restoration:
    """What a reversal has done to people's records in memory."""

    new: list[Registration] = field(default_factory=list)
    changed: list[Registration] = field(default_factory=list)
    # Why each of the others could not be restored.
    remarks: list[str] = field(default_factory=list)

    def save(self) -> None:
        bulk.update(self.changed, ["reversed_on", "closed_on", "closed_as"])
        bulk.insert(self.new)
        registrations_restored.send([each for each in self.new if not each.closed_on])


def restore_one(person_record: PersonRecord, closed: Sequence[Registration], on: date, by: Actor) -> str:
    """Returns what came of it, in words for the record. The caller must not use `person_record` again."""
    if not closed:
        return "There was no registration to restore."
    association = closed[0].association
    done = reverse(person_record, closed, on, absences_of(association.firm_id))
    done.save()
    history = recomputing.recompute([person_record], by=by, told=[association])[person_record.person.pk]
    return " ".join([*dict.fromkeys(done.remarks), *notices.standing(person_record, association, history)])


def restore(
    closed: Sequence[tuple[PersonRecord, Sequence[Registration]]], on: date, firm_ended_on: date | None = None
) -> list[str]:
    """Add the new registrations, and say which could not be. The caller then recomputes."""
    done, away = Restoration(), [(firm_ended_on, date.max)] if firm_ended_on else []
    for person_record, registrations in closed:
        reverse(person_record, registrations, on, away, done)
    done.save()
    return done.remarks


def absences_of(firm_id: int) -> list[date_ranges.DateRange]:
    return [date_range for ranges in days_not_a_member.send(firm_id) for date_range in ranges]


def reverse(
    person_record: PersonRecord,
    closed: Sequence[Registration],
    on: date,
    away: Sequence[date_ranges.DateRange] = (),
    done: Restoration | None = None,
) -> Restoration:
    """Reverse, in memory, the decision that closed these registrations at one firm. Doing it twice changes nothing.

    Those that were waiting behind it, their own closing reversed already, come back too. So the order does not matter.
    """
    done = done or Restoration()
    if not closed:
        return done
    here = [
        (each, status_timeline)
        for each, status_timeline in person_record.status_timelines()
        if each.firm_id == closed[0].firm_id
    ]
    for each in closed:
        each.reversed_on = each.reversed_on or on
    done.changed += closed
    closed_on, restored = min(each.closed_on or on for each in closed), list[Registration]()
    # Those of them that had qualified. The others give way to an older one, as any pending refiling does.
    qualified: list[Registration] = []
    for place, (old, status_timeline) in reversed(list(enumerate(here))):
        if not (old.reversed_on and old.closed_on) or old.reversed_on < closed_on:
            continue
        later = [
            (each, status_timeline) for each, status_timeline in here[place + 1 :] if each.category == old.category
        ]
        if status_timeline.steps[-1].on < old.closed_on or any(each.filing_id == old.filing_id for each, _ in later):
            continue  # it had ended of its own accord before the decision, or it has been restored
        since, own = max(on, old.reversed_on), [date_range for date_range in away if date_range[0] >= old.filed_on]
        if date_ranges.covers(own, since):
            done.remarks.append("The firm is no longer a member, so nothing is restored unless its membership is.")
        elif hindrance := _hindrance(old, person_record, here, qualified, since):
            done.remarks.append(f"The {old} is not restored: {hindrance}.")
        else:
            refiled = [each for each, status_timeline in later if status_timeline.is_live_on(since)]
            done.changed += Registration.mark_closed(refiled, "superseded", since)
            Registration.mark_closed([each for each in restored if each.category == old.category], "superseded", since)
            # When the timer is late, the firm's own end may have been applied first.
            firm_ended_on = min((start for start, _ in own if since < start <= clock.today()), default=None)
            restored.append(_successor(old, since, firm_ended_on))
            qualified += restored[-1:] if status_timeline.qualified_on else []
    done.new += map(person_record.add, reversed(restored))
    return done


def _hindrance(
    old: Registration,
    person_record: PersonRecord,
    here: list[tuple[Registration, StatusTimeline]],
    restored: list[Registration],
    on: date,
) -> str:
    if old.terminated_on and old.terminated_on <= on:
        return "the firm has since ended it by Form U5, so a new U4 is needed"
    same = [
        (each, status_timeline) for each, status_timeline in here if each is not old and each.category == old.category
    ]
    if any(status_timeline.state_on(on) in QUALIFIED or each.filed_on > on for each, status_timeline in same) or any(
        each.category == old.category for each in restored
    ):
        return "the firm has since filed for it again, and that filing stands"
    places = {id(each): place for place, (each, _) in enumerate(here)}
    if any(_would_have_closed(each, old, places[id(each)] > places[id(old)], on) for each, _ in here):
        return "a later decision against the person stands"
    if any(each.association.firm_id == old.firm_id and not each.ended_on for each in person_record.all(Exemption)):
        return "the person is now recorded as exempt"
    return ""


def _would_have_closed(other: Registration, old: Registration, is_newer: bool, on: date) -> bool:
    """Whether the decision that closed `other` stands, and would have closed `old` too had that been open."""
    if not (other.closed_on and old.closed_on) or (other.reversed_on or date.max) <= on:
        return False
    trades = old.category in clock.book().categories_giving("trade")
    reaches = other.closed_as == "revoked" or (other.closed_as == "directed" and trades)
    return reaches and other.closed_on >= old.closed_on and (is_newer or other.closed_on > old.filed_on)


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
