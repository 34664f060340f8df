"""Staff decisions on filings, and the firm's answers to their questions."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from django.db.models import Exists, OuterRef

from appeals.cases import adverse_actions
from portal import clock
from portal.accounts.roles import DECIDERS, TIMER, Actor
from portal.db import bulk
from portal.information_requests import asking
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow.services import require_version, service
from portal.workflow.transitions import Move, check, perform, perform_all
from registration.exams.models import ExamResult
from registration.filings import adverse, notices
from registration.filings.models import UNDECIDED, Filing, State
from registration.filings.queue import NOTEWORTHY as NOTEWORTHY
from registration.filings.queue import WHAT_IS_CLEAN as WHAT_IS_CLEAN
from registration.filings.queue import clean as clean
from registration.filings.queue import other_names as other_names
from registration.history.outcome import ENDED
from registration.people import facts, recomputing
from registration.people import person_records as loading
from registration.people.models import Association, CarriedHistory, Fact, FactState, Registration
from registration.people.notices import standing
from registration.people.person_records import PersonRecord


@service
def approve(filing: Filing, *, by: Actor, version: int | None = None) -> None:
    """Approving also verifies the results and the history that the filing reports."""
    by.require(DECIDERS)
    _approve(*_lock([filing], version), by)


@service
def approve_clean(filings: Sequence[Filing], *, by: Actor) -> None:
    """Approve them all, or none if any needs review of its own."""
    by.require(DECIDERS)
    person_records, current = _lock(filings, None)
    passing = set(clean(Filing.objects.filter(pk__in=[each.pk for each in current])).values_list("pk", flat=True))
    if others := [each.receipt for each in current if each.pk not in passing]:
        message = f"None was approved, because these are decided or need review: {', '.join(others[:20])}."
        raise Conflict.because("not_clean", message)
    _approve(person_records, current, by)


@service
def approve_those_clean(keys: Sequence[int], *, by: Actor) -> list[Filing]:
    """Pass over any that has been decided, or has come to need review, since it was chosen."""
    by.require(DECIDERS)
    chosen = Filing.objects.filter(pk__among=keys)
    person_records, current = _lock(list(chosen.only("person")), None)
    passing = set(clean(chosen).values_list("pk", flat=True))
    approved = [each for each in current if each.pk in passing]
    _approve(person_records, approved, by)
    return approved


def _approve(person_records: Mapping[int, PersonRecord], current: list[Filing], by: Actor) -> None:
    perform(Filing.approve, current, by=by)

    registrations = [each for filing in current for each in _mark_approved(filing, person_records[filing.person_id])]
    bulk.update(registrations, ["approved_on"])
    reported = [fact for filing in current for fact in reported_on(filing, person_records[filing.person_id])]
    perform_all(facts.verifying(reported, person_records, by))
    histories = recomputing.recompute(person_records.values(), by=by, told=[each.association for each in current])
    outbox.send(
        notices.decided(each, "approved", person_records[each.person_id], histories[each.person_id]) for each in current
    )


def if_approved(filing: Filing) -> list[str]:
    """How the person's registrations at the firm would stand if the filing were approved today."""
    person_record = loading.load([filing.person])[filing.person_id]
    _mark_approved(filing, person_record)
    facts.assume_verified(reported_on(filing, person_record), person_record)
    return standing(person_record, person_record.find(filing.association), person_record.history())


def _mark_approved(filing: Filing, person_record: PersonRecord) -> list[Registration]:
    asked = [each for each in person_record.made_by(filing) if not each.reversed_on]
    for registration in asked:
        # One that has already ended today must not count as having been in effect first.
        has_just_ended = clock.today() in (registration.terminated_on, registration.closed_on)
        registration.approved_on = clock.today() + timedelta(days=has_just_ended)
    return asked


def reported_on(filing: Filing, person_record: PersonRecord) -> list[Fact]:
    given: list[ExamResult | CarriedHistory] = [*person_record.all(ExamResult), *person_record.all(CarriedHistory)]
    return [fact for fact in given if fact.filing_id == filing.pk and fact.state == FactState.REPORTED]


@service
def deny(filing: Filing, grounds: str, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    person_records, (filing,) = _lock([filing], version)
    person_record, citation = person_records[filing.person_id], clock.book().cite("denial")
    check(Filing.deny, filing, by)
    asked = person_record.made_by(filing)
    if not any(each.is_unclosed for each in asked):
        message = "This filing asks for no registration that could be denied. Ask for more, or record a finding."
        raise Conflict.because("nothing_to_deny", message, citation=citation)
    perform(Filing.deny, [filing], by=by, note=grounds, grounds=grounds)
    Registration.close(asked, "denied", clock.today())
    association = filing.association
    recomputing.recompute([person_record], by=by, told=[association])
    adverse_actions.take(
        adverse.DENIAL,
        filing,
        title=f"Registration of {association.label} at {filing.firm} denied",
        grounds=grounds,
        contact_email=association.email,
        by=by,
    )


@service
def request_information(
    filing: Filing,
    message: str = "",
    items: Sequence[str] = (),
    due_on: date | None = None,
    *,
    by: Actor,
    version: int | None = None,
) -> None:
    by.require(DECIDERS)
    _, (filing,) = _lock([filing], version)
    message = asking.as_text(items := asking.items_of(message, items))
    perform(Filing.request_information, [filing], by=by, note=message, message=message)
    request = asking.send(filing, items, due_on, by=by)
    outbox.send([notices.information_requested(filing, asking.when_due(request))])


@service
def answer(filing: Filing, message: str, *, by: Actor, version: int | None = None) -> None:
    _, (filing,) = _lock([filing], version)
    perform(Filing.answer, [filing], by=by, note=message)


def follow_registrations(changed: Sequence[Registration]) -> None:
    """A U4 with nothing left to decide leaves the queue. One with disclosures stays, to be read."""
    candidates = Filing.objects.filter(
        pk__among={each.filing_id for each in changed}, state__in=[*UNDECIDED, State.WITHDRAWN], has_disclosures=False
    ).annotate(is_live=Exists(Registration.objects.filter(filing=OuterRef("pk")).exclude(state__in=ENDED)))
    perform_all(
        [
            Move(Filing.revive if filing.is_live else Filing.withdraw, filing, TIMER)
            for filing in candidates
            if filing.is_live == (filing.state == State.WITHDRAWN)
        ]
    )


def _lock(filings: Sequence[Filing], version: int | None) -> tuple[Mapping[int, PersonRecord], list[Filing]]:
    """A filing is guarded by its person's lock, so it is read again once that is held."""
    person_records = recomputing.lock_and_refresh(each.person_id for each in filings)
    current = list(Filing.objects.filter(pk__among=[each.pk for each in filings]).order_by("pk"))
    for filing in current:
        require_version(filing, version)
        filing.person = person_records[filing.person_id].person
        filing.association = next(
            a for a in person_records[filing.person_id].all(Association) if a.pk == filing.association_id
        )
    return person_records, current
