from django.db.models import Q

from membership.applications import review
from membership.applications.models import Application, State
from portal.desk.cases import CaseKind

CaseKind(
    Application,
    "Application for membership",
    Q(state=State.SUBMITTED),
    "submitted_at",
    "decided_on",
    holder_field="reviewer",
    assign=review.assign,
)
