from django.db.models import Q

from membership.identities.models import IdentityCorrection
from portal.desk.cases import CaseKind
from registration.people.petitions import PetitionState
from registration.people.screens import named

CaseKind(
    IdentityCorrection,
    "Identity correction",
    Q(state=PetitionState.REQUESTED),
    "requested_on",
    "decided_on",
    naming=named,
)
