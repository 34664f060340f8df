from django.db.models import Q

from portal.desk.cases import CaseKind
from registration.exams.models import ExamResult, Waiver
from registration.filings.models import UNDECIDED
from registration.people.models import FactState
from registration.people.petitions import PetitionState

CaseKind(
    ExamResult, "Exam result to verify", Q(state=FactState.REPORTED) & ~Q(filing__state__in=UNDECIDED), "recorded_on"
)
CaseKind(Waiver, "Exam waiver", Q(state=PetitionState.REQUESTED), "requested_on", "decided_on")
