from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from membership.applications.models import Application
from membership.standing import claims, selectors, services
from membership.standing.forms import DisputeForm, FirmForm
from membership.standing.models import Membership, StandingSpan
from portal.accounts.access import allow, firm_of, user_of
from portal.accounts.roles import FIRM_USERS, NEWCOMERS
from portal.audit.models import Event
from portal.pages.paging import page_of
from portal.pages.submitting import Done, form_page

EVENTS_PER_PAGE = 15


@allow(NEWCOMERS)
def create_firm(request: HttpRequest) -> HttpResponse:
    def act(**fields: Any) -> Done:
        membership = services.register_own_firm(user_of(request), **fields)
        return Done(reverse("home"), f"{membership.firm} is on record, and you are its administrator.")

    return form_page(
        request,
        FirmForm,
        act,
        template="standing/create.html",
        title="Create your firm",
        intro="You become its administrator, and can then invite colleagues and apply for membership.",
        button="Create the firm",
    )


@allow(NEWCOMERS)
def dispute(request: HttpRequest) -> HttpResponse:
    def act(**fields: Any) -> Done:
        claims.dispute(user_of(request), **fields)
        return Done(reverse("home"), "The exchange has your message, and will answer by e-mail.")

    return form_page(
        request,
        DisputeForm,
        act,
        title="Ask the exchange about a CRD number",
        intro="Staff check who holds the number. They can release a false claim, or invite you to your firm's account.",
        button="Send to the exchange",
        back=reverse("create-firm"),
    )


@allow(FIRM_USERS)
def firm(request: HttpRequest) -> HttpResponse:
    membership = get_object_or_404(Membership, firm=firm_of(request))
    return render(request, "standing/firm.html", {"record": membership, **firm_context(request, membership)})


def firm_context(request: HttpRequest, membership: Membership) -> dict[str, Any]:
    firm_id = membership.firm_id
    return {
        "deficiencies": selectors.missing_principals([firm_id])[firm_id],
        "applications": Application.objects.filter(firm=firm_id).order_by("-pk"),
        "spans": StandingSpan.objects.filter(firm=firm_id).order_by("-pk"),
        "events": page_of(request, Event.objects.filter(firm=firm_id, person=None).order_by("-pk"), EVENTS_PER_PAGE),
    }
