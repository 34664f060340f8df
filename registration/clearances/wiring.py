from typing import Any

from registration.clearances.models import Fingerprints, LongService, MilitaryDuty, OutsideApproval
from registration.extension_points import clearances_of, collect_facts, fact_models
from registration.history.facts import Clearance
from registration.people.models import Registration
from registration.people.person_records import PersonRecord

fact_models.connect(
    lambda: {
        Fingerprints: "fingerprints",
        LongService: "education.exemption",
        OutsideApproval: "rules.other_exchange",
        MilitaryDuty: "rules.military_duty",
    }
)


@collect_facts.connect
def _collect(record: PersonRecord) -> dict[str, Any]:
    # Whoever was waived in or imported was registered already, and so had been fingerprinted.
    prints = [each.received_on for each in record.verified(Fingerprints)]
    prints += [each.filed_on for each in record.all(Registration) if each.is_waived_in]
    return {
        "fingerprinted_on": min(prints, default=None),
        "long_service": next((each.terms for each in reversed(record.verified(LongService))), None),
        "duties": [each.terms for each in record.verified(MilitaryDuty)],
    }


@clearances_of.connect
def _outside_approvals(record: PersonRecord, registration: Registration) -> list[Clearance]:
    return [e.clearance for e in record.all(OutsideApproval) if e.registration_id == registration.pk and e.clearance]
