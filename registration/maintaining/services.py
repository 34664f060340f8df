from datetime import date

from portal import clock, wording
from portal.accounts.models import Person
from portal.accounts.roles import DECIDERS, INDIVIDUALS, Actor, Parties
from portal.notices import outbox
from portal.refusals import Conflict
from portal.rulebook.counting import length_of
from portal.workflow.services import service
from registration.history.maintaining import ELECTION, ELIGIBILITY, eligible
from registration.history.outcome import WORKING, State
from registration.maintaining.models import Election
from registration.people import facts, notices, recomputing
from registration.people.models import Association, CarriedHistory, FactState
from registration.people.person_records import PersonRecord


@service
def elect(*, by: Actor) -> Election:
    """The person's own election, which counts from today."""
    by.require(INDIVIDUALS)
    return _record(recomputing.lock_and_refresh_one(by.person_id or 0), clock.today(), by)


@service
def record_election(individual_crd: int, elected_on: date, *, by: Actor) -> Election:
    """One made on paper, or elsewhere."""
    by.require(DECIDERS)
    person = Person.objects.filter(crd=individual_crd).first()
    person_record = facts.known_to(by, recomputing.lock_and_refresh_one(person.pk) if person else None)
    facts.require_lived(elected_on, person_record, "elected_on")
    return _record(person_record, elected_on, by)


def _record(person_record: PersonRecord, on: date, by: Actor) -> Election:
    citation = clock.book().cite("maintaining")
    endings = [
        (day, each)
        for day, each in _endings(person_record)
        if day <= on and by.is_party_to(Parties(each.firm_id, each.person_id))
    ]
    if not endings:
        message = "This follows a termination by Form U5 or with the firm, and none is on record by that day."
        raise Conflict.because("not_terminated", message, citation=citation)
    if ELIGIBILITY in (book := person_record.calculator.eras.on(on)).periods:
        status_timelines = [
            (registration.category, status_timeline)
            for registration, status_timeline in person_record.status_timelines()
        ]
        endings = [
            each
            for each in endings
            if eligible(each[0], status_timelines, person_record.carried_in(), book, person_record.count)
        ]
        if not endings:
            message = (
                f"A category must have been held for {length_of(book.periods[ELIGIBILITY])} without a break, up to "
                "the termination. Time at a non-member counts from the base date on a U4."
            )
            raise Conflict.because("not_eligible", message, citation=citation)
    ended, association = max(endings, key=lambda each: each[0])
    if (count := person_record.count(ELECTION, ended)).days_late(on):
        message = f"The last day to elect was {wording.day(count.due_on)}. {count.explanation}"
        raise Conflict.because("too_late", message, citation=citation)
    if any(each.elected_on >= ended for each in person_record.verified(Election)):
        raise Conflict.because("duplicate", "An election is on record for that termination.", citation=citation)
    election = Election(
        state=FactState.VERIFIED,
        person=person_record.person,
        firm_id=association.firm_id,
        recorded_on=clock.today(),
        elected_on=on,
        terminated_on=ended,
    )
    facts.store([person_record.add(election)], by)
    recomputing.recompute([person_record], by=by)
    letter = outbox.Letter(
        "Your qualifications are being maintained", [f"{election} ({citation})."], None, notices.addressee(association)
    )
    outbox.send([letter])
    return election


def _endings(person_record: PersonRecord) -> list[tuple[date, Association]]:
    """When registrations that had been held came to an end, here or elsewhere. Not by revocation or for inactivity."""
    endings = []
    for registration, status_timeline in person_record.status_timelines():
        last, ends = status_timeline.steps[-1], (registration.terminated_on, registration.closed_on)
        if last.state == State.TERMINATED and last.on in ends and status_timeline.ranges(*WORKING):
            endings.append((last.on, registration.association))
    for carried in person_record.verified(CarriedHistory):
        if association := person_record.at(carried.firm_id):
            endings += [(day, association) for day in (carried.last_registered_on, carried.last_principal_on) if day]
    return endings
