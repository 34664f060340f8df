from django.db.models import Q

from portal.desk.cases import CaseKind
from portal.worklist.models import State, Task

CaseKind(Task, "Task", Q(state=State.OPEN), "raised_on")
