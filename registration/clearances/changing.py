"""Changing a record that a registration rests on, and telling the firm and the person what came of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from portal import clock
from portal.accounts.models import Firm, Person
from portal.accounts.roles import FILERS, Actor
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow.services import require_version
from portal.workflow.transitions import Transition, check
from registration.clearances.models import RegistrationRecord
from registration.people import facts, notices, recomputing
from registration.people.models import Registration
from registration.people.person_records import PersonRecord

Record = TypeVar("Record", bound=RegistrationRecord)


def live_registration(firm: Firm, crd: int, category: str, rule: str, by: Actor) -> tuple[PersonRecord, Registration]:
    """The person's record, locked, and their registration at the actor's firm in this category."""
    by.require(FILERS, firm.parties)
    person = Person.objects.filter(crd=crd).first()
    person_record = facts.known_to(by, recomputing.lock_and_refresh_one(person.pk) if person else None)
    for each, status_timeline in person_record.status_timelines():
        if (each.firm_id, each.category) == (firm.pk, category) and status_timeline.is_live_on(clock.today()):
            return person_record, each
    message = f"First file a Form U4 for them as {clock.book().categories[category].name} ({category})."
    raise Conflict.because("not_registered", message, "individual_crd", clock.book().cite(rule))


@contextmanager
def changing(
    record: Record, transition: Transition, by: Actor, version: int | None
) -> Iterator[tuple[Record, PersonRecord]]:
    person_record = recomputing.lock_and_refresh_one(record.person_id)
    record = person_record.find(record)
    record.registration = person_record.find(record.registration)
    require_version(record, version)
    check(transition, record, by)
    yield record, person_record
    association = record.registration.association
    history = recomputing.recompute([person_record], by=by, told=[association])[record.person_id]
    outcome = record.state_label.lower()
    paragraphs = [f"{record}: {outcome}.", record.reasons, *notices.standing(person_record, association, history)]
    outbox.send([notices.letter(association, f"{record}: {outcome}", paragraphs, record.path)])
