"""Taking filings in. One filing is a batch of one: load, decide in memory, then write in bulk."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import Model

from portal import clock, ssns
from portal.accounts.models import Firm, Person
from portal.accounts.roles import FILERS, Actor
from portal.audit import trail
from portal.documents.models import Document
from portal.notices import outbox
from portal.refusals import Invalid, NotFound, Refusal, raise_together
from portal.workflow import bulk
from portal.workflow.services import service
from registration.exams.models import ExamResult
from registration.filings import checks, endings, hooks, notices, u4, u5
from registration.filings.case import Case
from registration.filings.checks import Reading
from registration.filings.models import Filing
from registration.people import facts, identity, settling
from registration.people.dossiers import Dossier
from registration.people.models import Association, CarriedHistory, Registration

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
def file_all(filings: Sequence[Any], *, by: Actor, signed_copy: Document | None = None) -> list[Filing]:
    """File every one, or none: then every problem is raised at once, each with its filing's index."""
    outcomes = file_each(filings, by=by, signed_copy=signed_copy)
    raise_together(each for each in outcomes if isinstance(each, Refusal))
    return [each for each in outcomes if isinstance(each, Filing)]


@service
def file_each(filings: Sequence[Any], *, by: Actor, signed_copy: Document | None = None) -> list[Filing | Refusal]:
    """File those that can be filed, in order, so that a later one finds what an earlier one did."""
    by.require(FILERS)
    firm = Firm.objects.get(pk=by.firm_id or 0)
    return take_in([checks.read(raw) for raw in filings], firm, by=by, signed_copy=signed_copy)


def take_in(
    readings: Sequence[Reading],
    firm: Firm,
    *,
    by: Actor,
    signed_copy: Document | None = None,
    vet: Callable[[Dossier], None] | None = None,
    adopt: Callable[[Case], None] | None = None,
) -> list[Filing | Refusal]:
    """For the exchange's own filings too: `vet` may refuse a person, and `adopt` changes a case before it is stored."""
    closed = None if adopt else next(filter(None, (gate(firm) for gate in hooks.gates)), None)
    dossiers = _open_dossiers(readings, firm)
    outcomes: list[Filing | Refusal] = []
    cases = []
    for index, (reading, dossier) in enumerate(zip(readings, dossiers, strict=True)):
        try:
            if closed and reading.kind == ("U4", "initial"):
                raise closed
            if vet and dossier:
                vet(dossier)
            case = _decide(reading, firm, dossier, by)
        except Refusal as refusal:
            outcomes.append(refusal.at(index))
        else:
            case.filing.signed_copy = signed_copy
            if adopt:
                adopt(case)
            cases.append(case)
            outcomes.append(case.filing)
    _store(cases, by)
    return outcomes


def _open_dossiers(readings: Sequence[Reading], firm: Firm) -> list[Dossier | None]:
    """One for each reading, locked. None where the filing is unsound or its person unknown."""
    sound = [each for each in readings if not each.problems and each.values["firm_crd"] == firm.crd]
    numbered = [each for each in sound if "individual_crd" in each.values]
    keys = identity.people_with(
        (each.values["individual_crd"] for each in numbered),
        create=(each.values["individual_crd"] for each in numbered if each.kind == ("U4", "initial")),
    )
    person_ids = {id(each): keys.get(each.values["individual_crd"], 0) for each in numbered}
    unnumbered = [each for each in sound if "individual_crd" not in each.values]
    person_ids |= zip(
        map(id, unnumbered), identity.people_for([_stranger(each, firm) for each in unnumbered]), strict=True
    )

    dossiers = settling.opened(person_ids.values())
    filings = Filing.objects.filter(firm=firm, person__in=dossiers).order_by("pk")
    for filing in filings:
        dossiers[filing.person_id].add(filing)
    return [dossiers.get(person_ids.get(id(each), 0)) for each in readings]


def _stranger(reading: Reading, firm: Firm) -> identity.Stranger:
    values, born = reading.values, reading.date("date_of_birth")
    assert born
    return identity.Stranger(firm.pk, values["first_name"], values["last_name"], born, values.get("ssn", ""))


def _decide(reading: Reading, firm: Firm, dossier: Dossier | None, by: Actor) -> Case:
    if reading.values.get("firm_crd", firm.crd) != firm.crd:
        raise NotFound.because("other_firm", f"You file for the firm with CRD number {firm.crd} only.", "firm_crd")
    if reading.problems:
        raise Invalid(*reading.problems)
    if dossier is None:
        if reading.kind == ("U4", "initial"):
            raise Invalid.because("invalid", "CRD has issued no such number.", "individual_crd")
        raise Case.nobody_on_file()

    form, kind = reading.kind
    filing = Filing(
        firm=firm,
        person=dossier.person,
        form=form,
        type=kind,
        number=1 + sum(each.form == form for each in dossier.all(Filing)),
        ssn=reading.values.get("ssn", ""),
        has_disclosures=checks.touches_disclosures(reading.values),
        filed_by_id=by.user_id,
        filed_at=clock.now(),
    )
    case = Case(reading, firm, dossier, filing)
    RULES[reading.kind](case)
    association = filing.association
    content = {name: value for name, value in reading.values.items() if name != "ssn"}
    filing.content = ssns.without(association.ssn, content)
    case.add(filing)
    case.touched += endings.apply(dossier, association)
    return case


def _store(cases: Sequence[Case], by: Actor) -> None:
    new: dict[type[Model], list[Any]] = defaultdict(list)
    changed: dict[type[Model], list[Any]] = defaultdict(list)
    for row in {id(row): row for case in cases for row in case.touched}.values():
        (changed if row.pk else new)[type(row)].append(row)
    for model in (Association, Filing, Registration):  # each refers to the one before
        bulk.insert(new[model])
    for kind, names in CHANGEABLE.items():
        bulk.update(changed[kind], names)

    book = clock.book()
    trail.write(
        [
            trail.event(
                each,
                "filed",
                f"{each.kind} filed{' late' if each.days_late else ''}",
                by=by,
                citation=book.cite(f"form_{each.form.lower()}"),
                note=each.lateness,
            )
            for each in new[Filing]
        ]
    )
    facts.store(new[ExamResult], by)
    facts.store(new[CarriedHistory], by)
    for bill in hooks.billers if cases and by.firm_id else ():
        bill(cases[0].firm, new[Filing], new[Registration], by)
    dossiers = {case.dossier.person.pk: case.dossier for case in cases}
    histories = settling.settle(dossiers.values(), by=by, told=[case.filing.association for case in cases])
    outbox.send(notices.receipt(case.filing, case.dossier, histories[case.filing.person_id]) for case in cases)
