"""Taking back a U5 or an approval that should not have been. The filing stays on record, with the reason."""

from dataclasses import replace
from datetime import date

from portal import clock
from portal.accounts.roles import DECIDERS, FILERS, Actor
from portal.audit import trail
from portal.db import bulk
from portal.notices import outbox
from portal.refusals import Conflict, Forbidden
from portal.workflow.services import require_version, service
from portal.workflow.transitions import check, perform, perform_all
from registration.exams.models import ExamResult
from registration.filings import endings, notices
from registration.filings.models import Filing
from registration.people import facts, person_records, recomputing
from registration.people.models import CarriedHistory, Fact, FactState, FiledFact, Registration
from registration.people.person_records import PersonRecord


@service
def set_aside(filing: Filing, reason: str, *, by: Actor, version: int | None = None) -> None:
    """A firm can rescind its U5 until it first takes effect. Staff can set aside any U5, or one amendment."""
    by.require(FILERS | DECIDERS, filing.parties)
    person_record, filing = _open(filing, version)
    check(Filing.set_aside, filing, by)
    citation = clock.book().cite("form_u5")
    if filing.form != "U5":
        raise Conflict.because("wrong_state", "Only a U5 can be set aside. Amend a U4 instead.", citation=citation)
    ending = endings.ending_of(filing, person_record)
    if by.firm_id and filing.type == "amendment":
        message = "Only the exchange can set an amendment aside. File another amendment instead."
        raise Forbidden.because("wrong_role", message, citation=citation)
    if by.firm_id and ending.took_effect_on:
        message = "This U5 has taken effect. File a new U4, or ask the exchange to set it aside if it was a mistake."
        raise Conflict.because("in_effect", message, citation=citation)

    chain = [each for each in endings.standing_filings(person_record, filing.firm_id) if each.chain == filing.chain]
    if by.firm_id and any(each.has_disclosures and each.is_undecided for each in chain):
        message = "This U5 has a disclosure that the exchange has yet to review. Ask the exchange to set it aside."
        raise Conflict.because("under_review", message, citation=citation)
    perform(Filing.set_aside, [filing] if filing.type == "amendment" else chain, by=by, note=reason)
    runs_until = endings.ending_of(filing, person_record).day if filing.type == "amendment" else date.max
    endings.check_can_run_until(runs_until, ending, person_record)
    bulk.update(endings.apply(person_record, filing.association), Registration.TERMINATION_FIELDS)
    filing.association.save(update_fields=["left_on"])
    _recompute_and_tell(filing, "set aside", person_record, by)


@service
def reopen(filing: Filing, reason: str, from_today: bool = False, *, by: Actor, version: int | None = None) -> None:
    """Rescind an approval and the verifications that it made: from today, or as if it had never been given."""
    by.require(DECIDERS)
    person_record, filing = _open(filing, version)
    verified, until = _verified_by_approving(filing, person_record), clock.today() if from_today else None
    perform(Filing.reopen, [filing], by=by, note=reason)
    moves = facts.moves(FiledFact.rescind, verified, by, reason)
    perform_all([replace(each, arguments={"on": until}) for each in moves])
    perform_all(facts.moves(FiledFact.reinstate, _superseded_by(verified, person_record), by, reason))
    approved = person_record.made_by(filing)
    for registration in approved:
        if until and registration.approved_on:
            registration.rescinded = [*(registration.rescinded or ()), [registration.approved_on, until]]
        registration.approved_on = None
        registration.save(update_fields=["approved_on", "rescinded"])
    _recompute_and_tell(filing, "back under review", person_record, by)


def _verified_by_approving(filing: Filing, person_record: PersonRecord) -> list[Fact]:
    """What staff had verified before they approved the filing stands."""
    given: list[ExamResult | CarriedHistory] = [
        *person_record.verified(ExamResult),
        *person_record.verified(CarriedHistory),
    ]
    approval = trail.of(filing).filter(action__in=["approve", "approve_on_appeal", "approve_on_entry"]).first()
    return [
        each
        for each in given
        if each.filing_id == filing.pk
        and approval
        and trail.of(each).filter(action="verify", pk__gt=approval.pk).exists()
    ]


def _superseded_by(corrections: list[Fact], person_record: PersonRecord) -> list[ExamResult]:
    """The results that counted until these corrected them."""
    return [
        each
        for each in person_record.all(ExamResult)
        if each.state == FactState.SET_ASIDE
        and any(correction.corrects(each) for correction in corrections)
        and trail.of(each).filter(action="supersede", details__from=FactState.VERIFIED).exists()
    ]


def can_be_rescinded(filing: Filing) -> bool:
    if not filing.is_standing_u5 or filing.type == "amendment":
        return False
    person_record = _with_filings(person_records.load([filing.person])[filing.person_id], filing)
    in_review = any(e.chain == filing.chain and e.has_disclosures and e.is_undecided for e in person_record.all(Filing))
    return not (in_review or endings.ending_of(filing, person_record).took_effect_on)


def _with_filings(person_record: PersonRecord, filing: Filing) -> PersonRecord:
    for each in Filing.objects.filter(association=filing.association_id).order_by("pk"):
        person_record.add(each)
    return person_record


def _open(filing: Filing, version: int | None) -> tuple[PersonRecord, Filing]:
    person_record = _with_filings(recomputing.lock_and_refresh_one(filing.person_id), filing)
    require_version(current := person_record.find(filing), version)
    current.association = person_record.find(filing.association)
    return person_record, current


def _recompute_and_tell(filing: Filing, outcome: str, person_record: PersonRecord, by: Actor) -> None:
    history = recomputing.recompute([person_record], by=by, told=[filing.association])[filing.person_id]
    outbox.send([notices.decided(filing, outcome, person_record, history)])
