from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal import typed
from portal.accounts.access import actor_of, allow, user_of
from portal.accounts.roles import DECIDERS, OVERSEERS, STAFF
from portal.desk import cases, figures, finding, services
from portal.desk.forms import AssignForm, FilterNameForm, StaffNoteForm
from portal.desk.models import SavedFilter
from portal.extension_points import desk_sections
from portal.pages.paging import search_words
from portal.pages.submitting import Done, form_page, service_page
from portal.pages.tags import staff_url
from portal.refusals import Conflict
from portal.staff.records import queues_of

SHOWN = 25


def _frame(request: HttpRequest) -> dict[str, Any]:
    site: Any = admin.site
    screens = site.screens(actor_of(request).role)
    queues = queues_of(screens, request)
    return {"screens": screens, "queues": queues, "filters": SavedFilter.objects.order_by("name")}


@allow(STAFF)
def desk(request: HttpRequest) -> HttpResponse:
    by, context = actor_of(request), _frame(request)
    if by.role in OVERSEERS:
        tabs = [each for each in cases.SHOW if each != "mine" or by.role in DECIDERS]
        found = {each: cases.oldest(each, by, SHOWN + 1) for each in tabs}
        asked = request.GET.get("show")
        show = asked if asked in tabs else "mine" if found.get("mine") else "unassigned"
        context |= {
            "tabs": [
                (each, cases.SHOW[each], f"{SHOWN}+" if len(keys) > SHOWN else len(keys))
                for each, keys in found.items()
            ],
            "show": show,
            "cases": cases.load(found[show][:SHOWN]),
            "has_more": len(found[show]) > SHOWN,
        }
    dockets = ((screen.docket_template, screen.docket(request)) for screen in context["screens"])
    context["dockets"] = [(template, docket) for template, docket in dockets if docket is not None]
    context["sections"] = [section for sections in desk_sections.send(request) for section in sections]
    return render(request, "desk/desk.html", context)


@allow(OVERSEERS)
def charts(request: HttpRequest) -> HttpResponse:
    return render(
        request,
        "desk/charts.html",
        {"charts": [figures.queue_age(), figures.time_to_decision()], "chart": figures.deadlines_ahead()},
    )


@allow(STAFF)
def search(request: HttpRequest) -> HttpResponse:
    text = " ".join(search_words(request))
    found = finding.search(request, text)
    if typed.number_of_receipt(text) and found:
        return redirect(staff_url(found[0].records[0]))
    return render(request, "desk/search.html", {"text": text, "found": found})


@allow(DECIDERS)
def assign(request: HttpRequest, subject_type: str, pk: int) -> HttpResponse:
    record = services.staff_record(subject_type, pk, request)
    return service_page(
        request,
        AssignForm,
        services.assign,
        record,
        title="Assign the case",
        caption=str(record),
        back=staff_url(record),
        done="It is assigned.",
    )


@allow(DECIDERS)
@require_POST
def take(request: HttpRequest, subject_type: str, pk: int) -> HttpResponse:
    record, is_taking = services.staff_record(subject_type, pk, request), "hand_back" not in request.POST
    services.assign(record, user_of(request) if is_taking else None, by=actor_of(request))
    messages.success(request, "The case is yours." if is_taking else "The case is back in the queue.")
    return redirect(staff_url(record))


@allow(DECIDERS)
def note(request: HttpRequest, subject_type: str, pk: int) -> HttpResponse:
    record = services.staff_record(subject_type, pk, request)
    return service_page(
        request,
        StaffNoteForm,
        services.write_note,
        record,
        title="Write an internal note",
        caption=str(record),
        back=staff_url(record),
        done="The note is kept.",
    )


@allow(services.VIEW_SAVERS)
def save_view(request: HttpRequest) -> HttpResponse:
    by, view = actor_of(request), SavedFilter(path=request.GET.get("path", ""))

    def act(name: str) -> Done:
        if any(each.list_path != view.list_path for each in SavedFilter.objects.filter(name=name)):
            raise Conflict.because("taken", "You have a view of another list by this name.", "name")
        services.save_filter(view.path, name, by=by)
        return Done(view.path, "The view is saved.")

    where = "above the list and on your desk" if by.is_staff else "above the list"
    return form_page(
        request,
        FilterNameForm,
        act,
        title="Save this view",
        intro=f"Its search, filters, order and columns get a link {where}, which only you see. "
        "It replaces a view of the same name.",
        button="Save this view",
        back=view.path if services.is_list_for(by, view.list_path) else "/",
    )


@allow(services.VIEW_SAVERS)
@require_POST
def remove_view(request: HttpRequest, pk: int) -> HttpResponse:
    (view := get_object_or_404(SavedFilter, pk=pk)).delete()
    messages.success(request, "The view is removed.")
    return redirect(view.path)


@allow(STAFF)
def save_filter(request: HttpRequest) -> HttpResponse:
    return save_view(request)


@allow(STAFF)
@require_POST
def remove_filter(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(SavedFilter, pk=pk).delete()
    return redirect("admin:index")
