"""Recording, verifying and correcting facts about people: results, completions and sanctions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeVar

from portal import clock
from portal.accounts.models import Person
from portal.accounts.roles import DECIDERS, FILERS, INDIVIDUALS, Actor
from portal.audit import trail
from portal.db import bulk
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, NotFound, Refusal, raise_together
from portal.workflow.services import require_version, service
from portal.workflow.transitions import Move, Transition, perform_all
from registration.people import notices, recomputing
from registration.people.models import Association, Fact, FactState, FiledFact, Registration
from registration.people.person_records import PersonRecord

SomeFact = TypeVar("SomeFact", bound=Fact)
# Raises a refusal if the fact cannot be true of this person.
Check = Callable[[SomeFact, PersonRecord, Actor], None]

REPORTERS = FILERS | DECIDERS


def reporter(by: Actor, association: Association) -> Actor:
    """A person reports a result or a completion at one of their firms, and it is then treated as that firm's report."""
    if by.role not in INDIVIDUALS:
        return by
    by.require(INDIVIDUALS, association.parties)
    return replace(by, firm_id=association.firm_id)


@service
def record(entries: Sequence[tuple[int, SomeFact]], check: Check[SomeFact], *, by: Actor) -> list[SomeFact]:
    """Record unsaved facts, each with its person's CRD number: all, or none with every refusal at once.

    Staff's count at once, and verify any firm's report of the same. A firm's await verification.
    One already on record is returned, not repeated.
    """
    by.require(REPORTERS | INDIVIDUALS if by.firm_id else REPORTERS)
    people = dict(Person.objects.filter(crd__in={crd for crd, _ in entries}).values_list("crd", "pk"))
    person_records = recomputing.lock_and_refresh(people.values())
    results, new, refusals = [], [], []
    confirmed: dict[int, SomeFact] = {}
    for index, (crd, fact) in enumerate(entries):
        try:
            person_record = known_to(by, person_records.get(people.get(crd, 0)))
            check(fact, person_record, by)
        except Refusal as refusal:
            refusals.append(refusal.at(index))
            continue
        fact.person, fact.firm_id, fact.recorded_on = person_record.person, by.firm_id, clock.today()
        fact.assume_state(FactState.REPORTED if by.firm_id else FactState.VERIFIED)
        reports = (
            []
            if by.firm_id
            else [
                e for e in person_record.all(type(fact)) if e.state == FactState.REPORTED and e.says_the_same_as(fact)
            ]
        )
        confirmed |= {each.pk: each for each in reports}
        twin = reports[0] if reports else twin_of(fact, person_record)
        if twin and by.firm_id and is_on_denied_filing(twin):  # staff would never see it again
            twin = None
        if not twin:
            new.append(person_record.add(fact))
        results.append(twin or fact)
    raise_together(refusals)
    store(new, by)
    for fact in new if by.role in INDIVIDUALS else ():
        _tell_of_own_report(fact, person_records[fact.person_id])
    perform_all(verifying(confirmed.values(), person_records, by))
    if not by.firm_id:
        recomputing.recompute(
            [person_records[pk] for pk in {fact.person_id for fact in (*new, *confirmed.values())}], by=by
        )
    return results


def _tell_of_own_report(fact: Fact, person_record: PersonRecord) -> None:
    if association := person_record.at(fact.firm_id):
        text = f"{association} reported this themselves: {fact}. It counts once the exchange has verified it."
        outbox.send([notices.letter(association, f"{association.label}: a report awaits verification", [text])])


def store(new: Sequence[Fact], by: Actor, note: str = "") -> None:
    bulk.insert(new)
    verb = "Reported" if by.firm_id else "Recorded"
    cite = clock.book().cite
    trail.write(
        [
            trail.event(
                f, verb.lower(), f"{verb}: {f.headline}", by=by, citation=cite(f.rule), note=note or f.confidential_note
            )
            for f in new
        ]
    )


def twin_of(fact: SomeFact, person_record: PersonRecord) -> SomeFact | None:
    """The same fact, already on record. Another firm's report of it is none of a firm's business."""
    standing = (FactState.REPORTED, FactState.VERIFIED)
    for each in () if fact.is_correction else reversed(person_record.all(type(fact))):
        if fact.firm_id in (None, each.firm_id) and each.state in standing and each.says_the_same_as(fact):
            return each
    return None


def is_on_denied_filing(fact: Fact) -> bool:
    """Such a report is verified only if the denial is reversed."""
    filing = getattr(fact, "filing", None) if fact.state == FactState.REPORTED else None
    return filing is not None and filing.state == "denied"


def verifying(reports: Iterable[Fact], person_records: Mapping[int, PersonRecord], by: Actor) -> list[Move]:
    """The moves that verify these, and set aside what they correct."""
    reports = list(reports)
    corrected = {id(old): old for each in reports for old in _corrected(each, person_records[each.person_id])}
    return [*moves(Fact.verify, reports, by), *moves(FiledFact.supersede, corrected.values(), by)]


def assume_verified(reports: Iterable[Fact], person_record: PersonRecord) -> None:
    """The same in memory, for a preview."""
    for fact in reports:
        for old in _corrected(fact, person_record):
            old.assume_state(FactState.SET_ASIDE)
        fact.assume_state(FactState.VERIFIED)


def _corrected(fact: Fact, person_record: PersonRecord) -> list[Fact]:
    standing = (FactState.REPORTED, FactState.VERIFIED)
    return [each for each in person_record.all(type(fact)) if each.state in standing and fact.corrects(each)]


def known_to(by: Actor, person_record: PersonRecord | None) -> PersonRecord:
    """A firm gets the same answer for a stranger as for someone who does not exist."""
    if by.firm_id:
        association = person_record.at(by.firm_id) if person_record else None
        if not (person_record and association) or by.person_id not in (None, association.person_id):
            raise NotFound.because("not_at_firm", "Your firm employs nobody with that CRD number.", "individual_crd")
        if not any(each.association is association and each.is_unclosed for each in person_record.all(Registration)):
            raise Conflict.because("has_left", f"{association} is not registered at your firm.", "individual_crd")
    elif not (person_record and person_record.all(Association)):
        raise NotFound.because("unknown_person", "Nobody with that CRD number is on record.", "individual_crd")
    return person_record


def require_lived(day: date, person_record: PersonRecord, field: str) -> None:
    if day > clock.today():
        raise Invalid.because("future_date", "This date is in the future. Record it once it has happened.", field)
    if person_record.person.date_of_birth and day <= person_record.person.date_of_birth:
        raise Invalid.because("impossible_date", "This date is before the person was born.", field)


@service
def verify_all(facts: Sequence[Fact], *, by: Actor) -> None:
    _decide(Fact.verify, facts, "", by, None)


@service
def verify(fact: Fact, *, by: Actor, version: int | None = None) -> None:
    _decide(Fact.verify, [fact], "", by, version)


@service
def reject(fact: Fact, reason: str, *, by: Actor, version: int | None = None) -> None:
    person_record = _decide(Fact.reject, [fact], reason, by, version)[fact.person_id]
    if association := person_record.at(fact.firm_id):
        paragraphs = [f"The exchange could not verify this, so it does not count: {fact}.", f"The reason: {reason}"]
        outbox.send([notices.letter(association, f"{association.label}: a report was rejected", paragraphs)])


@service
def correct(
    wrong: SomeFact,
    reason: str,
    *,
    by: Actor,
    replacement: SomeFact | None = None,
    check: Check[SomeFact] | None = None,
    version: int | None = None,
) -> None:
    """Set a fact aside, with every report that says the same, and record what is true instead, if anything."""
    by.require(DECIDERS)
    person_record = recomputing.lock_and_refresh_one(wrong.person_id)
    wrong = person_record.find(wrong)
    require_version(wrong, version)
    if replacement and replacement.says_the_same_as(wrong):
        raise Invalid.because("no_change", "The correction says the same as the record.")
    twins = [each for each in person_record.verified(type(wrong)) if each is not wrong and each.says_the_same_as(wrong)]
    perform_all(moves(Fact.set_aside, [wrong, *twins], by, reason))
    if replacement:
        if check:
            check(replacement, person_record, by)
        replacement.person, replacement.recorded_on = person_record.person, clock.today()
        replacement.assume_state(FactState.VERIFIED)
        store([person_record.add(replacement)], by)
    recomputing.recompute([person_record], by=by)


def moves(transition: Transition, facts: Iterable[Fact], by: Actor, note: str = "") -> list[Move]:
    return [Move(transition, fact, by, note=note, citation=clock.book().cite(fact.rule)) for fact in facts]


def _decide(
    transition: Transition, facts: Sequence[Fact], note: str, by: Actor, version: int | None
) -> dict[int, PersonRecord]:
    by.require(DECIDERS)
    person_records = recomputing.lock_and_refresh(fact.person_id for fact in facts)
    current = [person_records[fact.person_id].find(fact) for fact in facts]
    for fact in current:
        require_version(fact, version)
    is_verifying = transition is Fact.verify
    perform_all(verifying(current, person_records, by) if is_verifying else moves(transition, current, by, note))
    recomputing.recompute(person_records.values(), by=by)
    return person_records
