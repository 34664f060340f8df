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
from registration.people import facts, notices, settling
from registration.people.dossiers import Dossier
from registration.people.models import Registration

Record = TypeVar("Record", bound=RegistrationRecord)


def live_registration(firm: Firm, crd: int, category: str, rule: str, by: Actor) -> tuple[Dossier, Registration]:
    """The person's dossier, locked, and their registration at the actor's firm in this category."""
    by.require(FILERS, firm.parties)
    person = Person.objects.filter(crd=crd).first()
    dossier = facts.known_to(by, settling.open_one(person.pk) if person else None)
    for each, course in dossier.courses():
        if (each.firm_id, each.category) == (firm.pk, category) and course.is_live_on(clock.today()):
            return dossier, each
    message = f"First file a Form U4 for them as {clock.book().categories[category].name} ({category})."
    raise Conflict.because("not_registered", message, "individual_crd", clock.book().cite(rule))


@contextmanager
def changing(
    record: Record, transition: Transition, by: Actor, version: int | None
) -> Iterator[tuple[Record, Dossier]]:
    dossier = settling.open_one(record.person_id)
    record = dossier.find(record)
    record.registration = dossier.find(record.registration)
    require_version(record, version)
    check(transition, record, by)
    yield record, dossier
    association = record.registration.association
    history = settling.settle([dossier], by=by, told=[association])[record.person_id]
    outcome = record.state_label.lower()
    paragraphs = [f"{record}: {outcome}.", record.reasons, *notices.standing(dossier, association, history)]
    outbox.send([notices.letter(association, f"{record}: {outcome}", paragraphs, record.path)])
