from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_list_or_404, get_object_or_404, render

from portal import clock
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, FIRM_USERS, INDIVIDUALS, OVERSEERS
from portal.audit import trail
from portal.audit.models import Event
from portal.lists import exporting
from portal.pages import paging
from portal.pages.submitting import Done, form_page
from registration.education import selectors, services
from registration.education.forms import CompletionForm, ExtensionForm
from registration.education.models import CeCycle
from registration.education.selectors import STAGES
from registration.education.table import Owing
from registration.people.deciding import PETITIONERS
from registration.people.facts import reporter
from registration.people.models import Association
from registration.people.selectors import shared
from registration.people.views import frame, page_of


@allow(FIRM_USERS)
def education(request: HttpRequest) -> HttpResponseBase:
    return Owing(request).response("education/list.html")


@allow(FIRM_USERS | INDIVIDUALS | OVERSEERS)
def cycle(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(CeCycle.objects.select_related("person"), pk=pk)
    association = get_list_or_404(Association.objects.order_by("pk"), person=record.person_id)[-1]
    events = shared(Event, actor_of(request)).filter(subject_type=trail.type_of(record), subject_id=record.pk)
    context = {"record": record, "association": association, "events": events.order_by("-pk")}
    return render(request, "education/window.html", context)


@allow(FIRM_USERS)
def export(request: HttpRequest) -> HttpResponse:
    def line(row: Any) -> list[object]:
        stage = selectors.stage_of(row)
        dates = (
            ["", "", row.counted_from, row.due_on] if stage == "inactive" else [row.counted_from, row.due_on, "", ""]
        )
        return [
            row.person.crd,
            row.first_name,
            row.last_name,
            STAGES[stage],
            *dates,
            "yes" if row.is_reported else "no",
            row.citation,
        ]

    headings = [
        *("individual_crd", "first_name", "last_name", "status", "opens_on", "due_on", "inactive_since"),
        *("registration_ends_on", "completion_awaits_verification", "rule"),
    ]
    rows = [line(each) for each in _chosen(request)]
    return exporting.logged_csv(request, "CE owed", f"education-{clock.today()}.csv", headings, rows)


def _chosen(request: HttpRequest) -> QuerySet[Any]:
    rows = selectors.owing(request.GET.get("show", ""))
    return rows.filter(*(Q(about__icontains=word) for word in paging.search_words(request)))


@allow(FILERS | INDIVIDUALS)
def report(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association, pk=pk)

    def act(**fields: Any) -> Done:
        entry = {"individual_crd": association.person.crd, **fields}
        (completion,) = services.record([entry], by=reporter(actor_of(request), association))
        return Done(page_of(association), services.receipt(completion))

    title, intro = (
        "Report CE",
        "Once the exchange has verified it, it counts from the day it was completed.",
    )
    return form_page(request, CompletionForm, act, title=title, intro=intro, button="Report it", **frame(association))


@allow(PETITIONERS)
def ask_extension(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association, pk=pk)

    def act(**fields: Any) -> Done:
        services.request_extension(association, **fields, by=actor_of(request))
        return Done(page_of(association), "The exchange has the request. The deadline stands unless it is granted.")

    title, intro = (
        "Request more time",
        "Asking does not stop the clock: the registration goes inactive unless this is granted in time.",
    )
    return form_page(
        request, ExtensionForm, act, title=title, intro=intro, button="Send the request", **frame(association)
    )
