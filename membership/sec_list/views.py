from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from membership.extension_points import draft_application
from membership.sec_list import matching
from membership.sec_list.models import Edition
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, NEWCOMERS
from portal.pages.paging import page_of, search_words


@allow(NEWCOMERS | FILERS)
def find_firm(request: HttpRequest) -> HttpResponse:
    words, draft = search_words(request), draft_application.first()
    form_url = reverse("application-step", args=[draft.pk, "identity"]) if draft else reverse("create-firm")
    context = {
        "edition": Edition.latest(),
        "page": page_of(request, matching.search(words), 25) if words else None,
        "form_url": form_url if draft or not actor_of(request).firm_id else "",
    }
    return render(request, "sec_list/find.html", context)
