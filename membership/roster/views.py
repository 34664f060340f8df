from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from membership.roster import listing, people, workplaces
from membership.roster.forms import PeopleForm, RosterForm, WorkplaceForm
from membership.roster.models import Workplace
from membership.roster.page import person_context
from membership.roster.table import People
from portal import clock, wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, FIRM_USERS, INDIVIDUALS, OVERSEERS
from portal.lists import exporting
from portal.pages.paging import page_of, search_words
from portal.pages.submitting import Done, form_page
from portal.pages.tags import staff_url
from registration.people.models import Association
from registration.people.selectors import named_like


@allow(FIRM_USERS)
def people_page(request: HttpRequest) -> HttpResponseBase:
    return People(request).response("roster/people.html")


@allow(FIRM_USERS)
def people_export(request: HttpRequest) -> HttpResponse:
    """Release 1's address, whose columns scripts rely on. It includes former people."""
    keys = list(people.chosen(request, PeopleForm(request.GET)))
    return exporting.logged_csv(
        request, "People", f"people-{clock.today()}.csv", people.HEADINGS, (each.cells for each in people.lines(keys))
    )


@allow(FILERS)
def workplace(request: HttpRequest, pk: int) -> HttpResponse:
    association, back = get_object_or_404(Association, pk=pk), reverse("person", args=[pk])

    def act(**given: str) -> Done:
        workplaces.change([(association, given)], by=actor_of(request))
        return Done(back, "Saved.")

    return form_page(
        request,
        WorkplaceForm,
        act,
        form_options={"initial": Workplace.objects.filter(association=pk).values(*workplaces.FIELDS).first()},
        title="Branch, desk and supervisor",
        caption=association.label,
        intro="Only your firm sees these. They are not part of the U4.",
        button="Save",
        back=back,
    )


@allow(FIRM_USERS | INDIVIDUALS)
def person(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association.objects.select_related("firm", "person"), pk=pk)
    return render(request, "roster/person.html", person_context(request, association))


@allow(FIRM_USERS | INDIVIDUALS | OVERSEERS)
def person_at(request: HttpRequest, firm_id: int, person_id: int) -> HttpResponse:
    """For records in lower layers, which know a firm and a person but not the page."""
    association = get_object_or_404(Association, firm=firm_id, person=person_id)
    return redirect(staff_url(association)) if actor_of(request).is_staff else redirect("person", association.pk)


@allow(FIRM_USERS | OVERSEERS)
def roster(request: HttpRequest) -> HttpResponse:
    form = RosterForm(request.GET)
    if not form.is_valid():
        return render(request, "roster/roster.html", {"form": form}, status=400)
    question = form.question()
    found = listing.people(question).filter(named_like(search_words(request)))
    page = page_of(request, found.order_by("firm", "last_name", "first_name", "pk"))
    context = {"form": form, "question": question, "page": page, "tabs": listing.SHOW, "today": clock.today()}
    return render(
        request, "roster/roster.html", context | {"lines": listing.lines(list(page), question.day, actor_of(request))}
    )


@allow(FIRM_USERS | OVERSEERS)
def export(request: HttpRequest) -> HttpResponseBase:
    form = RosterForm(request.GET)
    if not form.is_valid():
        return roster(request)
    question, by = form.question(), actor_of(request)
    response = listing.as_csv(question, by)
    exporting.log(f"the roster of {wording.day(question.day)}", "csv", None, request.GET.urlencode(), by=by)
    return response
