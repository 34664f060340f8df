from portal.desk.cases import CaseKind
from portal.information_requests import subjects
from portal.information_requests.models import InformationRequest, State

# An answer about an application or a filing puts that record itself back on the desk.
CaseKind(
    InformationRequest,
    "Answer to a request",
    lambda rows: rows.filter(
        state=State.ANSWERED, subject_type__in=[key for key, kind in subjects.kinds().items() if not kind.waiting_state]
    ),
    "answered_on",
)
