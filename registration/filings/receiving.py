"""Taking filings in. One filing is a batch of one: load, decide in memory, then write in bulk."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import Model

from portal import clock, ssns
from portal.accounts.models import Firm, Person
from portal.accounts.roles import FILERS, TIMER, Actor
from portal.audit import trail
from portal.db import bulk, foreign_keys
from portal.documents.models import Document
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, NotFound, Refusal, raise_together
from portal.workflow.services import service
from portal.workflow.transitions import Move, Transition, event_of, perform_all
from registration.exams.models import ExamResult
from registration.extension_points import check_may_register, filing_starting, filings_stored
from registration.filings import attachments, checks, endings, newcomers, notices, receipts, u4, u5, versions
from registration.filings.case import Case
from registration.filings.checks import Reading
from registration.filings.models import Filing, State
from registration.people import facts, identity, recomputing
from registration.people.guesses import Guesses
from registration.people.models import Association, CarriedHistory, FiledFact, Registration
from registration.people.person_records import PersonRecord

RULES: dict[tuple[str, str], Callable[[Case], None]] = {
    ("U4", "initial"): u4.initial,
    ("U4", "amendment"): u4.amendment,
    ("U5", "full"): u5.termination,
    ("U5", "partial"): u5.termination,
    ("U5", "amendment"): u5.amendment,
}
# What a filing can change in a row that is already stored.
CHANGEABLE: dict[type[Model], list[str]] = {
    Person: ["date_of_birth"],
    Association: [*u4.COPIED_TO_ASSOCIATION, "date_of_birth", "ssn", "ssn_index", "titles", "employed_on", "left_on"],
    Registration: Registration.TERMINATION_FIELDS,
}


@service
def file_all(
    filings: Sequence[Any], *, by: Actor, signed_copy: Document | None = None, is_trial: bool = False
) -> list[Filing]:
    """File every one, or none: then every problem is raised at once, each with its filing's index."""
    outcomes = file_each(filings, by=by, signed_copy=signed_copy, is_trial=is_trial)
    raise_together(each for each in outcomes if isinstance(each, Refusal))
    return [each for each in outcomes if isinstance(each, Filing)]


@service
def file_each(
    filings: Sequence[Any],
    *,
    by: Actor,
    signed_copy: Document | None = None,
    batch_id: int | None = None,
    is_trial: bool = False,
) -> list[Filing | Refusal]:
    """File those that can be filed, in order, so that a later one finds what an earlier one did.

    A trial, which the caller will roll back, takes no receipt numbers.
    """
    by.require(FILERS)
    firm = Firm.objects.get(pk=by.firm_id or 0)
    readings = [checks.read(raw) for raw in filings]
    return take_in(readings, firm, by=by, signed_copy=signed_copy, batch_id=batch_id, is_trial=is_trial)


def take_in(
    readings: Sequence[Reading],
    firm: Firm,
    *,
    by: Actor,
    signed_copy: Document | None = None,
    batch_id: int | None = None,
    vet: Callable[[PersonRecord, Reading, Firm], None] | None = None,
    adopt: Callable[[Case], None] | None = None,
    is_trial: bool = False,
) -> list[Filing | Refusal]:
    """For the exchange's own filings too: `vet` may refuse a person, and `adopt` changes a case before it is stored.

    Each round files one form for each person and recomputes them, so their next form finds what it would if sent alone.
    """
    closed = None
    if not adopt:
        filing_starting.send(firm)
        closed = next(filter(None, check_may_register.send(firm)), None)
    # Drawn at the start, so that filings are listed in the order of the rows.
    sound = [index for index, each in enumerate(readings) if not each.problems]
    keys = dict(zip(sound, bulk.new_keys(Filing, len(sound)), strict=True)) if len(sound) > 1 else {}
    outcomes: dict[int, Filing | Refusal] = {}
    waiting = list(range(len(readings)))
    while waiting:
        ready = _identifiable([readings[index] for index in waiting])
        person_records = _lock_people(ready, firm, may_hire=not closed)
        guesses = Guesses([person_record.person.pk for person_record in person_records if person_record], firm.pk, by)
        cases: dict[int, Case] = {}
        for index, reading, person_record in zip(waiting, ready, person_records, strict=False):
            if person_record and person_record.person.pk in cases:
                continue
            try:
                if closed and reading.kind == ("U4", "initial"):
                    raise closed
                if vet and person_record:
                    vet(person_record, reading, firm)
                case = _decide(reading, firm, person_record, guesses, batch_id, by)
            except Refusal as refusal:
                outcomes[index] = refusal.at(index)
            else:
                case.filing.pk, case.filing.signed_copy = keys.get(index), signed_copy
                if adopt:
                    adopt(case)
                case.touched += endings.apply(case.person_record, case.filing.association)
                cases[case.person_record.person.pk], outcomes[index] = case, case.filing
        if cases:
            if not is_trial:
                receipts.number([case.filing for case in cases.values()])
            _store(list(cases.values()), by)
        waiting = [index for index in waiting if index not in outcomes]
    return [outcomes[index] for index in range(len(readings))]


def _identifiable(readings: list[Reading]) -> list[Reading]:
    """Those before the first that has no CRD number and may mean someone whom an earlier one gives with theirs."""
    if all("individual_crd" in each.values for each in readings):
        return readings
    numbered: set[object] = set()
    for place, values in enumerate(each.values for each in readings):
        marks = {values.get("ssn") or place, (values.get("date_of_birth"), values.get("last_name", "").casefold())}
        if "individual_crd" in values:
            numbered |= marks
        elif marks & numbered and not readings[place].problems:
            return readings[:place]
    return readings


def _lock_people(readings: Sequence[Reading], firm: Firm, may_hire: bool) -> list[PersonRecord | None]:
    """One for each reading, locked. None where the filing is unsound or its person unknown."""
    sound = [each for each in readings if not each.problems and each.values["firm_crd"] == firm.crd]
    sound = [each for each in sound if may_hire or each.kind != ("U4", "initial")]
    hires = [each.values for each in reversed(sound) if each.kind == ("U4", "initial")]
    by_crd = newcomers.enter(
        {each["individual_crd"]: each["date_of_birth"] for each in hires if "individual_crd" in each}
    )
    others = {each.values["individual_crd"] for each in sound if "individual_crd" in each.values} - by_crd.keys()
    keys = dict(Person.objects.filter(crd__among=others).values_list("crd", "pk")) if others else {}
    unnumbered = [each for each in sound if "individual_crd" not in each.values]
    found = identity.people_for([_stranger(each, firm) for each in unnumbered])

    known = recomputing.lock_and_refresh([*keys.values(), *found]) if keys or found else {}
    # By person alone: with the firm too, PostgreSQL may go through all of a large firm's filings.
    for filing in Filing.objects.filter(person__among=known).order_by("pk") if known else ():
        if filing.firm_id == firm.pk:
            known[filing.person_id].add(filing)
    by_crd |= {crd: known[key] for crd, key in keys.items() if not known[key].person.merged_into_id}
    person_records = {id(each): by_crd.get(each.values.get("individual_crd", 0)) for each in sound}
    person_records |= {id(each): known[key] for each, key in zip(unnumbered, found, strict=True)}
    return [person_records.get(id(each)) for each in readings]


def _stranger(reading: Reading, firm: Firm) -> identity.Stranger:
    values, born = reading.values, reading.date("date_of_birth")
    assert born
    return identity.Stranger(firm.pk, values.get("first_name", ""), values["last_name"], born, values.get("ssn", ""))


def _decide(
    reading: Reading, firm: Firm, person_record: PersonRecord | None, guesses: Guesses, batch_id: int | None, by: Actor
) -> Case:
    if reading.values.get("firm_crd", firm.crd) != firm.crd:
        raise NotFound.because("other_firm", f"You file for the firm with CRD number {firm.crd} only.", "firm_crd")
    if reading.problems:
        raise Invalid(*reading.problems)
    if person_record is None:
        if reading.kind == ("U4", "initial"):
            raise Invalid.because("invalid", "CRD has issued no such number.", "individual_crd")
        raise Case.nobody_on_file()

    attachments.require_own(reading.values, person_record.person.pk)
    if batch_id:
        _refuse_repeat(reading, person_record, batch_id)
    form, kind = reading.kind
    filing = bulk.new(
        Filing,
        firm=firm,
        person=person_record.person,
        form=form,
        type=kind,
        number=1 + sum(each.form == form for each in person_record.all(Filing)),
        ssn=reading.values.get("ssn", ""),
        has_disclosures=checks.touches_disclosures(reading.values),
        filed_by_id=by.user_id,
        filed_at=clock.now(),
        batch_id=batch_id,
    )
    case = Case(reading, firm, person_record, filing, guesses, on=reading.judged_on)
    RULES[reading.kind](case)
    association = filing.association
    content = {name: value for name, value in reading.values.items() if name != "ssn"}
    filing.content = ssns.without(association.ssn, content)
    case.add(filing)
    return case


def _refuse_repeat(reading: Reading, person_record: PersonRecord, batch_id: int) -> None:
    """The rules alone would take some rows twice: a U4 that a later row ended reads like a return."""
    for earlier in person_record.all(Filing):
        if earlier.batch_id not in (None, batch_id) and earlier.state not in (State.DENIED, State.SET_ASIDE):
            given = ssns.without(earlier.ssn, {name: value for name, value in reading.values.items() if value})
            if given == {name: value for name, value in versions.as_filed(earlier).items() if value}:
                message = (
                    f"This row was filed from batch {earlier.batch_id}, as {earlier.receipt}. "
                    "Take it out, or give it a new reference if you mean to file it again."
                )
                raise Conflict.because("already_filed", message)


def _store(cases: Sequence[Case], by: Actor) -> None:
    new: dict[type[Model], list[Any]] = defaultdict(list)
    changed: dict[type[Model], list[Any]] = defaultdict(list)
    for row in {id(row): row for case in cases for row in case.touched}.values():
        (new if row._state.adding else changed)[type(row)].append(row)
    for model in (Association, Filing, Registration):  # each refers to the one before
        bulk.insert(new[model])
    for kind, names in CHANGEABLE.items():
        bulk.update(changed[kind], names)

    book, verb = clock.book(), "imported" if by.is_staff and cases[0].filing.batch_id else "filed"
    trail.write(
        [
            trail.event(
                each,
                "filed",
                f"{each.kind} {verb}{' late' if each.days_late else ''}",
                by=by,
                citation=book.cite(f"form_{each.form.lower()}"),
                note=each.lateness,
                details={"to": each.state, "fields": versions.amended_fields(each)},
            )
            for each in new[Filing]
        ]
    )
    decided: dict[str, Transition] = {State.ACCEPTED: Filing.accept, State.APPROVED: Filing.approve_on_entry}
    trail.write(
        [
            event_of(Move(decided[each.state], each, TIMER, each.decided_on), State.SUBMITTED)
            for each in new[Filing]
            if each.state in decided
        ]
    )
    facts.store(new[ExamResult], by)
    perform_all(facts.moves(FiledFact.supersede, [each for case in cases for each in case.superseded], by))
    facts.store(new[CarriedHistory], by)
    if by.firm_id:
        filings_stored.send(cases[0].firm, new[Filing], new[Registration], by)
    person_records = {case.person_record.person.pk: case.person_record for case in cases}
    told = [case.filing.association for case in cases]
    backdated = [each.association for each in new[Filing] if each.is_timely_u5]
    histories = recomputing.recompute(person_records.values(), by=by, told=told, backdated=backdated)
    with foreign_keys.checked_meanwhile():
        letters = [notices.receipt(each.filing, each.person_record, histories[each.filing.person_id]) for each in cases]
    outbox.send(letters)
