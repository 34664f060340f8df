from django.db.models import Q

from portal.desk.cases import CaseKind
from registration.education.models import Completion, Extension
from registration.people.models import FactState
from registration.people.petitions import PetitionState

CaseKind(Completion, "Education to verify", Q(state=FactState.REPORTED), "recorded_on")
CaseKind(Extension, "More time for education", Q(state=PetitionState.REQUESTED), "requested_on", "decided_on")
