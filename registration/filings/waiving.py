"""Registering people with their firm's waive-in: approved on entry, with no signature and no new exam."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from appeals.actions.models import AdverseAction
from portal import clock
from portal.accounts.models import Firm, Person
from portal.accounts.roles import TIMER, Actor
from portal.db import bulk
from portal.refusals import Conflict, Refusal
from registration.filings import checks, newcomers, receiving, u4
from registration.filings.case import Case
from registration.filings.checks import Reading
from registration.filings.models import Filing
from registration.history.education import calls_for_retake
from registration.history.outcome import History
from registration.people import identity
from registration.people.guesses import Guesses
from registration.people.models import Association, Registration
from registration.people.person_records import PersonRecord
from registration.sanctions.models import Kind, Sanction

# The decisions of the exchange that a waive-in must not overrule.
REFUSALS = ("denied", "revoked", "directed")


def read(listed: Mapping[str, Any], firm: Firm) -> Reading:
    """As an initial U4, which is what later amendments and U5s build on."""
    reading = checks.read({"form": "U4", "type": "initial", "firm_crd": firm.crd, **listed})
    reading.problems = [each for each in reading.problems if each.field != "signed_on"]
    return reading


def register(
    listed: Sequence[Mapping[str, Any]], firm: Firm, on: date, *, by: Actor, ce_met_through: date | None = None
) -> list[Filing | Refusal]:
    """The caller has decided that the firm is admitted.

    Having been active elsewhere implies that the CE windows opened by `ce_met_through` were met.
    """
    barred = set(_bars(on).values_list("person", flat=True))

    def vet(person_record: PersonRecord, reading: Reading, firm: Firm) -> None:
        _vet(person_record, reading, person_record.person.pk in barred, ce_met_through, on)

    def adopt(case: Case) -> None:
        case.approve_on_entry(on)

    return receiving.take_in([read(each, firm) for each in listed], firm, by=by, vet=vet, adopt=adopt)


def enter(listed: Sequence[Mapping[str, Any]], firm: Firm) -> None:
    """Put these people on record at the firm with no registration yet, so that they can be asked about."""
    by_crd = {values["individual_crd"]: values for values in (read(each, firm).values for each in listed)}
    newcomers.enter({crd: values["date_of_birth"] for crd, values in by_crd.items()})
    people = Person.objects.filter(crd__among=by_crd).exclude(associations__firm=firm)
    bulk.insert(
        [
            Association(
                firm=firm,
                person=person,
                date_of_birth=born,
                **{name: values.get(name, "") for name in u4.COPIED_TO_ASSOCIATION},
            )
            for person in people
            if person.date_of_birth == (born := date.fromisoformat((values := by_crd[person.crd])["date_of_birth"]))
        ]
    )


def preview(
    listed: Mapping[str, Any], firm: Firm, on: date, person_record: PersonRecord, ce_met_through: date | None
) -> None:
    """Do to a scratch copy of the person's record what `register` will do on a later date."""
    reading = read(listed, firm)
    if any(
        each.is_waived_in and (each.firm_id, each.filed_on) == (firm.pk, on) for each in person_record.all(Registration)
    ):
        return
    with suppress(Refusal):
        _vet(person_record, reading, _bars(on).filter(person=person_record.person).exists(), ce_met_through, on)
        filing = Filing(firm=firm, person=person_record.person, has_disclosures=False)
        case = Case(reading, firm, person_record, filing, _Untraced([], firm.pk, TIMER), on=on)
        u4.initial(case)
        case.approve_on_entry(on)


class _Untraced(Guesses):
    """A preview is no guess of the firm's, and leaves no trace."""

    def check_birth_date(self, person_record: PersonRecord, given: date) -> None:
        identity.check_birth_date(person_record, given)


def _bars(on: date) -> QuerySet[AdverseAction]:
    return AdverseAction.objects.filter(Q(ends_on=None) | Q(ends_on__gt=on), kind="access_bar")


def _vet(person_record: PersonRecord, reading: Reading, is_barred: bool, ce_met_through: date | None, on: date) -> None:
    history = person_record.history() if person_record.all(Registration) else History([])
    if is_barred or _needs_review(person_record, history, on):
        # No more than this, since what is on record may have come from another firm.
        message = "The exchange's own record of this person needs a review. File a Form U4 for them."
        raise Conflict.because("needs_review", message, citation=clock.book().cite("qualifications"))
    if completed_on := _ce_completed_on(reading, ce_met_through, person_record, history, on):
        reading.values["ce_completed_on"] = completed_on.isoformat()
    else:
        reading.values.pop("ce_completed_on", None)


def _needs_review(person_record: PersonRecord, history: History, on: date) -> bool:
    # After the limit on inactivity only new exams bring someone back, and a waive-in would stand for them.
    if history.needs_new_exams_on(on):
        return True
    return any(each.closed_as in REFUSALS and not each.reversed_on for each in person_record.all(Registration)) or any(
        each.kind == Kind.DISQUALIFICATION and not each.relief_on for each in person_record.verified(Sanction)
    )


def _ce_completed_on(
    reading: Reading, implied: date | None, person_record: PersonRecord, history: History, today: date
) -> date | None:
    """The completion to carry in. Neither the firm's word nor what it implies overrides the exchange's record."""
    rules, given = clock.book().education, reading.date("ce_completed_on")
    if given and any(
        each.opens_on <= given and each.is_overdue_on(day := max(given, each.count.consequence_on)) and day <= today
        for each in history.windows
    ):
        given = None
    has_record = history.base_date_on(today) or any(
        rules and calls_for_retake(each.penalty, rules) for each in person_record.verified(Sanction)
    )
    if has_record or not implied or implied <= (reading.date("base_date") or date.min):
        return given
    return max(given or implied, implied)
