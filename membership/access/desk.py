from django.db.models import Q

from membership.access.models import Sponsorship, State
from portal.desk.cases import CaseKind

CaseKind(Sponsorship, "Sponsored participant", Q(state=State.SUBMITTED), "consented_at")
