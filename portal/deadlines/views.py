from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from portal.accounts.access import allow
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS
from portal.audit import trail
from portal.deadlines.models import Deadline
from portal.deadlines.table import Deadlines


@allow(FIRM_USERS | INDIVIDUALS)
def deadlines(request: HttpRequest) -> HttpResponseBase:
    return Deadlines(request).response("deadlines/list.html")


@allow(FIRM_USERS | INDIVIDUALS)
def deadline(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Deadline.objects.select_related("firm"), pk=pk)
    return render(request, "deadlines/detail.html", {"record": record, "events": trail.of(record)})
