from django.db.models import Q

from portal.desk.cases import CaseKind
from registration.education.models import Completion, Extension
from registration.people.petitions import PetitionState
from registration.people.screens import awaiting, named

CaseKind(Completion, "CE to verify", awaiting, "recorded_on", naming=named)
CaseKind(Extension, "More time for CE", Q(state=PetitionState.REQUESTED), "requested_on", "decided_on", naming=named)
