from django.db.models import Q

from portal.accounts.roles import CRO
from portal.desk.cases import CaseKind
from portal.worklist.models import State, Task

CaseKind(
    Task, "Task", Q(state=State.OPEN), "raised_on", open_to=lambda by: Q() if by.role in CRO else Q(is_for_cro=False)
)
