from portal.extension_points import transitions_performed
from registration.extension_points import clearances_of, fact_models
from registration.floor import missed
from registration.floor.models import FloorPass
from registration.history.facts import Clearance
from registration.people.models import Registration
from registration.people.person_records import PersonRecord

fact_models.connect(lambda: {FloorPass: "floor"})
transitions_performed.connect(missed.follow_transitions)


@clearances_of.connect
def _floor_passes(record: PersonRecord, registration: Registration) -> list[Clearance]:
    return [e.clearance for e in record.all(FloorPass) if e.registration_id == registration.pk and e.clearance]
