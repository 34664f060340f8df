from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.accounts.access import allow
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS
from portal.audit import trail
from portal.deadlines.models import Deadline, State
from portal.pages.paging import page_of


@allow(FIRM_USERS | INDIVIDUALS)
def deadlines(request: HttpRequest) -> HttpResponse:
    past = request.GET.get("show") == "past"
    rows = (
        Deadline.begun().exclude(Deadline.in_state(State.OPEN)).order_by("-due_on", "pk") if past else Deadline.ahead()
    )
    return render(request, "deadlines/list.html", {"page": page_of(request, rows), "past": past})


@allow(FIRM_USERS | INDIVIDUALS)
def deadline(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Deadline.objects.select_related("firm"), pk=pk)
    return render(request, "deadlines/detail.html", {"record": record, "events": trail.of(record)})
