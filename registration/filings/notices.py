"""Letters about filings. Mail never carries a birth date, an SSN or a disclosure."""

from portal import clock, wording
from portal.notices.outbox import Letter
from portal.pages import paths
from registration.filings.models import Filing
from registration.history.outcome import History
from registration.people import notices
from registration.people.person_records import PersonRecord


def path_of(filing: Filing) -> str:
    return paths.of("filing", filing.pk)


def receipt(filing: Filing, person_record: PersonRecord, history: History) -> Letter:
    received = wording.moment(clock.local(filing.filed_at))
    opening = f"The exchange received this {filing.kind} from {filing.firm} on {received}. Receipt: {filing.receipt}."
    return _with_standing(filing, "filed", [opening, filing.lateness], person_record, history)


def decided(filing: Filing, outcome: str, person_record: PersonRecord, history: History) -> Letter:
    return _with_standing(filing, outcome, [f"{filing.receipt} is {outcome}."], person_record, history)


def information_requested(filing: Filing, when_due: str = "") -> Letter:
    paragraphs = [
        f"The exchange needs more before it can decide on {filing.receipt}. Its request is in the portal.",
        when_due,
    ]
    return Letter(f"Please answer: {filing}", paragraphs, filing.firm_id, path=path_of(filing))


def _with_standing(
    filing: Filing, verb: str, opening: list[str], person_record: PersonRecord, history: History
) -> Letter:
    association = filing.association
    paragraphs = [*opening, *notices.standing(person_record, association, history)]
    return notices.letter(association, f"{association.label}: {filing.kind} {verb}", paragraphs, path_of(filing))
