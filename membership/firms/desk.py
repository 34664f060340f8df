from django.db.models import Q

from membership.standing.models import Claim, ClaimState
from portal.desk.cases import CaseKind

CaseKind(Claim, "Disputed CRD number", Q(state=ClaimState.OPEN), "made_on", joined=["holder"])
