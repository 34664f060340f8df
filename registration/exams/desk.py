from django.db.models import Q

from portal.desk.cases import CaseKind
from registration.exams.models import ExamResult, Waiver
from registration.people.petitions import PetitionState
from registration.people.screens import awaiting, named

CaseKind(ExamResult, "Exam result to verify", awaiting, "recorded_on", naming=named)
CaseKind(Waiver, "Exam waiver", Q(state=PetitionState.REQUESTED), "requested_on", "decided_on", naming=named)
