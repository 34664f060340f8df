from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from membership.applications import waive_in_people
from membership.applications.models import Application
from membership.applications.progress import Progress
from membership.applications.waive_in import judging
from membership.waive_in.columns import COLUMNS, EXAMPLE
from membership.waive_in.forms import ListForm, PersonForm
from membership.waive_in.models import Window
from portal import typed
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, OVERSEERS
from portal.lists import exporting
from portal.pages.submitting import Done, form_page, service_page
from portal.refusals import NotFound
from portal.tables import faults
from portal.tables.writing import csv_response
from registration.batches import uploads
from registration.batches.importers import File

PER_PAGE = 50


def list_context(request: HttpRequest, application: Application) -> dict[str, Any]:
    found = judging.verdicts(application, actor_of(request))
    registered = sum(bool(each.categories) for each in found)
    return {
        "application": application,
        "window": Window.current(),
        "registered": registered,
        "left_out": len(found) - registered,
        "page": Paginator(found, PER_PAGE).get_page(request.GET.get("page")),
    }


@allow(FILERS)
def people(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)

    def act(file: Any, is_whole_list: bool, shows_mapping: bool) -> Done:
        faults.require_size(file.size)
        answers = {"application": application.pk, "is_whole_list": is_whole_list, "back": request.path}
        sent = File(file.name, file.read(), answers)
        return uploads.begin(waive_in_people.PEOPLE, sent, shows_mapping=shows_mapping, by=actor_of(request))

    progress = Progress(application)
    is_open = application.is_editable and application.is_waive_in
    return form_page(
        request,
        ListForm,
        act,
        template="waive_in/people.html",
        title="Your people",
        button="Upload the list",
        back=application.path,
        back_label="Membership application",
        is_open=is_open,
        lacks=progress.task("people").lacks if is_open else [],
        onward=progress.url_after("people") if is_open else "",
        **list_context(request, application),
    )


@allow(FILERS)
def add_person(request: HttpRequest, pk: int) -> HttpResponse:
    back = reverse("application-people", args=[pk])
    intro = "Someone who is on the list already is replaced."
    return service_page(
        request,
        PersonForm,
        waive_in_people.add_person,
        get_object_or_404(Application, pk=pk),
        title="Add a person",
        intro=intro,
        back=back,
        done="They are on the list.",
    )


@allow(FILERS)
@require_POST
def remove_person(request: HttpRequest, pk: int, crd: int) -> HttpResponse:
    waive_in_people.remove_person(get_object_or_404(Application, pk=pk), min(crd, typed.MAX_CRD), by=actor_of(request))
    return redirect("application-people", pk)


@allow(FILERS | OVERSEERS)
def export(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    if actor_of(request).is_staff and not application.submitted_at:
        raise NotFound.because("not_found", "There is no such record.")
    rows = [
        (each.listed.individual_crd, str(each.listed), "; ".join(each.categories) or "left out", " ".join(each.reasons))
        for each in judging.verdicts(application, actor_of(request))
    ]
    return exporting.logged_csv(
        request,
        f"the people of {application.reference}",
        f"{application.reference}-people.csv",
        ["individual_crd", "name", "registered_as", "reasons"],
        rows,
    )


@allow(FILERS)
def template(request: HttpRequest) -> HttpResponse:
    return csv_response("waive-in.csv", [each.name for each in COLUMNS if not each.check], [EXAMPLE])
