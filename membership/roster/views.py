from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from membership.roster import listing
from membership.roster.forms import RosterForm
from membership.roster.page import person_context
from membership.roster.selectors import with_authority
from portal import clock
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS, OVERSEERS
from portal.pages.paging import page_of, search_words
from portal.pages.tags import staff_url
from registration.people.models import Association
from registration.people.selectors import named_like, states_today


@allow(FIRM_USERS)
def people(request: HttpRequest) -> HttpResponse:
    today, show = clock.today(), request.GET.get("show", "")
    traders, supervisors = with_authority("trade", today), with_authority("supervise", today)
    everyone = Association.objects.all()
    rows = {"trade": traders, "supervise": supervisors, "no": everyone.exclude(pk__in=traders)}.get(show, everyone)
    rows = rows.filter(named_like(search_words(request)))
    page = page_of(request, rows.select_related("person").order_by("last_name", "first_name", "pk"))
    shown, names = list(page), {code: each.name for code, each in clock.book().categories.items()}
    keys, states = [each.pk for each in shown], states_today(shown)
    trading = set(traders.filter(pk__in=keys).values_list("pk", flat=True))
    supervising = set(supervisors.filter(pk__in=keys).values_list("pk", flat=True))
    lines = [
        (
            each,
            [(name, states[each.pk][code]) for code, name in names.items() if code in states[each.pk]],
            each.pk in trading,
            each.pk in supervising,
        )
        for each in shown
    ]
    tabs = {"": "Everyone", "trade": "May trade", "supervise": "May supervise", "no": "May not trade"}
    return render(request, "roster/people.html", {"page": page, "lines": lines, "tabs": tabs, "show": show})


@allow(FIRM_USERS | INDIVIDUALS)
def person(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association.objects.select_related("firm", "person"), pk=pk)
    return render(request, "roster/person.html", person_context(request, association))


@allow(FIRM_USERS | INDIVIDUALS | OVERSEERS)
def person_at(request: HttpRequest, firm_id: int, person_id: int) -> HttpResponse:
    """For records on lower floors, which know a firm and a person but not the page."""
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
def export(request: HttpRequest) -> HttpResponse:
    form = RosterForm(request.GET)
    return listing.as_csv(form.question(), actor_of(request)) if form.is_valid() else roster(request)
