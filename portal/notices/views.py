from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.accounts.access import allow
from portal.accounts.roles import FILERS, INDIVIDUALS
from portal.notices.models import Notice
from portal.pages.paging import page_of


@allow(FILERS | INDIVIDUALS)
def notices(request: HttpRequest) -> HttpResponse:
    return render(request, "notices/list.html", {"page": page_of(request, Notice.objects.order_by("-pk"), 20)})
