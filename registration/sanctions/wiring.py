from typing import Any

from portal.extension_points import disclosing_periods
from registration.extension_points import collect_facts, fact_models, registrations_changed
from registration.people.person_records import PersonRecord
from registration.sanctions import announcing
from registration.sanctions.models import Sanction


@collect_facts.connect
def _penalties(record: PersonRecord) -> dict[str, Any]:
    return {"penalties": [each.penalty for each in record.verified(Sanction)]}


disclosing_periods.connect(lambda: ["disqualification_application", "u4_disqualification_amendment"])
fact_models.connect(lambda: {Sanction: None})
registrations_changed.connect(announcing.follow_registrations)
