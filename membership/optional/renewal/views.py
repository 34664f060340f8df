"""The registered people of a renewal, with each one's answer."""

from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from membership.optional.renewal import sections
from membership.optional.renewal.models import OUTSTANDING, RULE, ConfirmationState, Renewal, Section
from portal.accounts.access import allow
from portal.accounts.roles import FILERS, OVERSEERS
from portal.lists import exporting
from portal.optional.declaring import require_entry
from portal.pages.paging import page_of, search_words
from registration.people.models import Association
from registration.people.selectors import named_like

TABS = {"": "Everyone", "outstanding": "Outstanding"}
HEADINGS = ("individual_crd", "first_name", "last_name", "email", "u4_confirmation")


def _renewal(pk: int) -> Renewal:
    require_entry(RULE)
    return get_object_or_404(Renewal.objects.select_related("firm"), pk=pk)


def _people(renewal: Renewal) -> QuerySet[Any]:
    """Those registered now or, once the renewal is over, those that the firm confirmed."""
    people = sections.roster(renewal.firm_id)
    if not renewal.is_in_progress:
        confirmed = renewal.confirmed.get(Section.ROSTER, [])
        people = Association.objects.filter(firm=renewal.firm_id, person__crd__in=confirmed)
    own = renewal.confirmations.filter(association=OuterRef("pk"))
    answered = people.annotate(confirmation_id=Subquery(own.values("pk")), answer=Subquery(own.values("state")))
    return answered.select_related("person").order_by("last_name", "first_name", "pk")


@allow(FILERS | OVERSEERS)
def people(request: HttpRequest, pk: int) -> HttpResponse:
    renewal = _renewal(pk)
    rows, show = _people(renewal).filter(named_like(search_words(request))), request.GET.get("show", "")
    page = page_of(request, rows.filter(answer__in=OUTSTANDING) if show == "outstanding" else rows)
    context = {
        "record": renewal,
        "roster": sections.status(renewal, Section.ROSTER),
        "page": page,
        "lines": [(each, each.answer and ConfirmationState(each.answer)) for each in page],
        "tabs": TABS,
        "show": show if show in TABS else "",
    }
    return render(request, "renewal/people.html", context)


@allow(FILERS | OVERSEERS)
def export(request: HttpRequest, pk: int) -> HttpResponse:
    renewal = _renewal(pk)
    rows = _people(renewal).values_list("person__crd", "first_name", "last_name", "email", "answer")
    return exporting.logged_csv(
        request,
        f"the people of {renewal}",
        f"renewal-{renewal.year}.csv",
        HEADINGS,
        ([*row[:-1], row[-1] or ""] for row in rows),
    )
