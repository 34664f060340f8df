from django.db.models import Q

from portal.desk.cases import CaseKind
from registration.filings.models import Filing, State

CaseKind(Filing, "Filing", Q(state=State.SUBMITTED), "filed_at", "decided_on", joined=["firm", "association"])
