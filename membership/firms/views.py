from functools import partial
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django_scopes import scopes_disabled

from membership.dues import fees
from membership.firms import claims
from membership.firms.forms import DetailsForm, DisputeForm, FirmForm
from membership.firms.page import firm_context
from membership.sec_list import matching
from membership.standing import services
from membership.standing.models import ADMITTED, Membership
from portal.accounts.access import allow, firm_of, public, user_of
from portal.accounts.roles import FIRM_ADMINS, FIRM_USERS, NEWCOMERS
from portal.folding import containing
from portal.pages.paging import page_of, search_words
from portal.pages.submitting import Done, form_page, service_page, version_seen


@allow(NEWCOMERS)
def create_firm(request: HttpRequest) -> HttpResponse:
    def act(**fields: Any) -> Done:
        membership = services.register_own_firm(user_of(request), **fields)
        return Done(reverse("home"), f"{membership.firm} is on record, and you are its administrator.")

    return form_page(
        request,
        FirmForm,
        act,
        template="firms/create.html",
        form_options={"initial": matching.identity_of(request.GET.get("listed", ""))},
        title="Create your firm",
        intro="You become its administrator, and can then invite colleagues and apply for membership.",
        button="Create the firm",
    )


@allow(NEWCOMERS)
def dispute(request: HttpRequest) -> HttpResponse:
    def act(**fields: Any) -> Done:
        claims.dispute(user_of(request), **fields)
        return Done(reverse("home"), "The exchange has your message, and will answer by email.")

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
    return render(request, "firms/firm.html", firm_context(request, firm_of(request).membership))


@allow(FIRM_ADMINS)
def details(request: HttpRequest) -> HttpResponse:
    membership = firm_of(request).membership
    return service_page(
        request,
        DetailsForm,
        partial(services.change_details, version=version_seen(request)),
        membership,
        form_options={"membership": membership, "is_for_firm": True},
        version=membership.version,
        title="Change the firm's details",
        intro=(
            "Changes take effect at once, apart from a new legal name or SEC number, which the exchange checks first."
        ),
        button="Save the details",
        back=reverse("firm"),
        done="Saved.",
    )


@public
def directory(request: HttpRequest) -> HttpResponse:
    """Firms only: nothing here is about a person."""
    with scopes_disabled():
        members = Membership.objects.filter(state__in=ADMITTED).select_related("firm").order_by("firm__name", "pk")
        for word in search_words(request):
            members = members.filter(
                containing("firm__name", word) | Q(firm__crd__iexact=word) | Q(firm__sec_number=word)
            )
        return render(
            request, "firms/directory.html", {"page": page_of(request, members, 100), "fees": fees.schedule()}
        )
