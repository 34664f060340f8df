from portal.desk.cases import CaseKind
from registration.clearances.models import Fingerprints
from registration.people.screens import awaiting, named

CaseKind(Fingerprints, "Fingerprints to verify", awaiting, "recorded_on", entry="fingerprints", naming=named)
