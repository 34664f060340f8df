from datetime import date

from appeals.actions.kinds import Kind, RecordOnAppeal
from appeals.actions.models import AdverseAction
from portal.accounts.roles import Actor
from portal.information_requests import selectors as requests
from portal.workflow.transitions import perform, perform_all
from registration.exams.models import ExamResult
from registration.filings import attachments, versions
from registration.filings.models import Filing
from registration.people import facts, recomputing, restoring
from registration.people.models import CarriedHistory, Fact, FactState, Registration
from registration.people.person_records import PersonRecord


def _reported(action: AdverseAction, person_record: PersonRecord, on: date) -> list[Fact]:
    denied = _denied(action, person_record)
    if (
        denied
        and all((each.terminated_on or date.max) <= on for each in denied)
        and not denied[0].filing.has_disclosures
    ):
        return []  # with no denial, the firm's U5 would have withdrawn the U4 unverified
    given: list[ExamResult | CarriedHistory] = [*person_record.all(ExamResult), *person_record.all(CarriedHistory)]
    return [each for each in given if each.filing_id == action.subject_id and each.state == FactState.REPORTED]


def _denied(action: AdverseAction, person_record: PersonRecord) -> list[Registration]:
    return [r for r in person_record.all(Registration) if (r.filing_id, r.closed_as) == (action.subject_id, "denied")]


def _approve(action: AdverseAction, on: date, by: Actor) -> str:
    person_record = recomputing.lock_and_refresh_one(action.person_id or 0)
    filing = Filing.objects.get(pk=action.subject_id)
    perform(Filing.approve_on_appeal, [filing], by=by, effective=on, on=on)
    perform_all(facts.verifying(_reported(action, person_record, on), {filing.person_id: person_record}, by))
    return (
        f"{filing.receipt} is approved. {restoring.restore_one(person_record, _denied(action, person_record), on, by)}"
    )


def _preview(action: AdverseAction, on: date, person_record: PersonRecord) -> None:
    facts.assume_verified(_reported(action, person_record, on), person_record)
    restoring.reverse(person_record, _denied(action, person_record), on, restoring.absences_of(action.firm_id or 0))


def _as_filed(action: AdverseAction) -> RecordOnAppeal:
    filing = Filing.objects.get(pk=action.subject_id)
    form = versions.before_and_after(filing)[1]
    documents = [*attachments.of(form).values(), *requests.documents_sent(filing)]
    return RecordOnAppeal([*versions.rows(form), *requests.as_rows(filing)], documents)


DENIAL = Kind(
    "registration_denial",
    "Denial of a registration",
    "denial",
    undo=_approve,
    preview=_preview,
    record_on_appeal=_as_filed,
)
