"""Fingerprints, long service, and approval by another exchange."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from portal import clock, typed, wording
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.refusals import Conflict, Invalid
from portal.tables.reading import CRD_COLUMN, Column
from portal.workflow.services import service
from portal.workflow.transitions import perform
from registration.clearances.changing import changing, live_registration
from registration.clearances.models import ApprovalState, Fingerprints, LongService, OutsideApproval
from registration.history.education import is_long_enough
from registration.people import facts
from registration.people.person_records import PersonRecord
from registration.people.uploads import Upload

OTHER_EXCHANGE = "other_exchange"
COLUMNS = [
    CRD_COLUMN,
    Column("received_on", None, ["date", "received", "fingerprinted on"]),
    Column("reference", typed.line, ["barcode"], required=False),
]


def record_fingerprints(entries: Sequence[Mapping[str, Any]], *, by: Actor) -> list[Fingerprints]:
    """Each has `individual_crd` and `received_on`, and may have `reference`."""

    def check(prints: Fingerprints, person_record: PersonRecord, by: Actor) -> None:
        facts.require_lived(prints.received_on, person_record, "received_on")

    made = [Fingerprints(received_on=each["received_on"], reference=each.get("reference") or "") for each in entries]
    return facts.record(
        [(each["individual_crd"], fact) for each, fact in zip(entries, made, strict=True)], check, by=by
    )


UPLOAD = Upload(COLUMNS, record_fingerprints)


def claim_long_service(
    individual_crd: int, registered_since: date, supervising_since: date | None = None, *, by: Actor
) -> LongService:
    def check(claim: LongService, person_record: PersonRecord, by: Actor) -> None:
        rules = clock.book().education
        assert rules and rules.exemption
        facts.require_lived(registered_since, person_record, "registered_since")
        if not is_long_enough(registered_since, rules):
            message = (
                f"It takes more than {rules.exemption.years} years' registration by "
                f"{wording.day(rules.exemption.as_of)}."
            )
            raise Conflict.because("too_short", message, "registered_since", rules.exemption.citation)
        if supervising_since and not registered_since <= supervising_since <= clock.today():
            raise Invalid.because(
                "impossible_date", "Enter a date from their registration through today.", "supervising_since"
            )

    claim = LongService(registered_since=registered_since, supervising_since=supervising_since)
    return facts.record([(individual_crd, claim)], check, by=by)[0]


@service
def offer_approval(
    firm: Firm, individual_crd: int, category: str, exchange: str, evidence: str, *, by: Actor
) -> OutsideApproval:
    person_record, registration = live_registration(firm, individual_crd, category, OTHER_EXCHANGE, by)
    citation = clock.book().cite(OTHER_EXCHANGE)
    standing = (ApprovalState.REQUESTED, ApprovalState.ACCEPTED)
    if any(
        each.registration_id == registration.pk and each.state in standing
        for each in person_record.all(OutsideApproval)
    ):
        raise Conflict.because("duplicate", "One is accepted, or awaiting a decision, already.", "category", citation)
    approval = OutsideApproval.objects.create(
        registration=registration,
        firm=firm,
        person=person_record.person,
        requested_on=clock.today(),
        exchange=exchange,
        evidence=evidence,
    )
    trail.record(approval, "requested", f"Offered: {approval}", by=by, note=evidence, citation=citation)
    return approval


@service
def accept_approval(approval: OutsideApproval, reasons: str, *, by: Actor, version: int | None = None) -> None:
    with changing(approval, OutsideApproval.accept, by, version) as (approval, _):
        perform(OutsideApproval.accept, [approval], by=by, note=reasons, reasons=reasons)


@service
def refuse_approval(approval: OutsideApproval, reasons: str, *, by: Actor, version: int | None = None) -> None:
    with changing(approval, OutsideApproval.refuse, by, version) as (approval, _):
        perform(OutsideApproval.refuse, [approval], by=by, note=reasons, reasons=reasons)


@service
def end_approval(approval: OutsideApproval, ended_on: date, *, by: Actor, version: int | None = None) -> None:
    with changing(approval, OutsideApproval.end, by, version) as (approval, _):
        clock.require_past(ended_on, "ended_on")
        on = max(ended_on, approval.starts_on or ended_on)
        perform(OutsideApproval.end, [approval], by=by, effective=on, on=on)
