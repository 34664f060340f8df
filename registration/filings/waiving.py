"""Registering people with their firm's waive-in: approved on entry, with no signature and no new exam."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.refusals import Conflict, Refusal
from registration.filings import checks, receiving
from registration.filings.case import Case
from registration.filings.checks import Reading
from registration.filings.models import Filing, State
from registration.people.dossiers import Dossier
from registration.people.models import CarriedHistory, FactState, Registration
from registration.sanctions.models import Kind, Sanction


def read(listed: Mapping[str, Any], firm: Firm) -> Reading:
    """As an initial U4, which is what later amendments and U5s build on."""
    reading = checks.read({"form": "U4", "type": "initial", "firm_crd": firm.crd, **listed})
    reading.problems = [each for each in reading.problems if each.field != "signed_on"]
    return reading


def register(listed: Sequence[Mapping[str, Any]], firm: Firm, on: date, *, by: Actor) -> list[Filing | Refusal]:
    """The caller has decided that the firm is admitted."""

    def adopt(case: Case) -> None:
        case.filing.state, case.filing.decided_on = State.APPROVED, on
        for row in case.touched:
            if isinstance(row, Registration) and not row.pk:
                row.filed_on, row.approved_on, row.is_waived_in = on, on, True
            elif isinstance(row, CarriedHistory):
                row.state, row.recorded_on = FactState.VERIFIED, on

    return receiving.take_in([read(each, firm) for each in listed], firm, by=by, vet=_vet, adopt=adopt)


def _vet(dossier: Dossier, reading: Reading, firm: Firm) -> None:
    revoked = any(each.closed_as == "revoked" and not each.reversed_on for each in dossier.all(Registration))
    disqualified = any(each.kind == Kind.DISQUALIFICATION and not each.relief_on for each in dossier.verified(Sanction))
    if revoked or disqualified:
        # No more than this, since what is on record may have come from another firm.
        message = "The exchange's own record of this person needs a review. File a Form U4 for them."
        raise Conflict.because("needs_review", message, citation=clock.book().cite("qualifications"))
