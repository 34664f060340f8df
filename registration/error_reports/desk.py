from django.db.models import Q

from portal.desk.cases import CaseKind
from registration.error_reports.models import ErrorReport, Recipient, State

FOR_STAFF = Q(state=State.OPEN, sent_to=Recipient.EXCHANGE)

CaseKind(ErrorReport, "Error report", FOR_STAFF, "reported_on", "answered_on", joined=("firm", "association"))
