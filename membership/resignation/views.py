from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from membership.resignation import conditions, services
from membership.resignation.forms import ResignationForm
from membership.resignation.models import Resignation
from portal import clock
from portal.accounts.access import allow, firm_of
from portal.accounts.roles import FIRM_ADMINS
from portal.pages.forms import Form
from portal.pages.submitting import service_page


@allow(FIRM_ADMINS)
def resign(request: HttpRequest) -> HttpResponse:
    wait = clock.book().periods[conditions.WAIT]
    intro = (
        f"It takes effect {wait.length} {wait.unit} after every invoice is paid and nothing is open against the firm "
        f"({wait.citation}). Every registration at the firm ends on that day. You can withdraw it until then."
    )
    return service_page(
        request,
        ResignationForm,
        services.resign,
        firm_of(request).membership,
        title="Resign the membership",
        intro=intro,
        back=reverse("firm"),
        done="The exchange has your resignation.",
        dangerous=True,
    )


@allow(FIRM_ADMINS)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    return service_page(
        request,
        Form,
        services.withdraw,
        get_object_or_404(Resignation, pk=pk),
        title="Withdraw the resignation",
        intro="The firm stays a member.",
        back=reverse("firm"),
        done="The resignation is withdrawn.",
    )
