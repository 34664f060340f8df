from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from portal.accounts.access import actor_of, allow, public
from portal.agenda import services
from portal.agenda.models import CalendarLink
from portal.pages.forms import Form


class LinkForm(Form):
    shows_names = forms.BooleanField(
        label="Show names in the calendar",
        required=False,
        help_text="Your calendar's provider can then read them. Without, each entry links to the portal.",
    )


@allow(services.SUBSCRIBERS)
def subscribe(request: HttpRequest) -> HttpResponse:
    """The new address is shown in this answer alone, so that it is kept in no session."""
    form, address = LinkForm(request.POST if request.method == "POST" else None), ""
    if "end" in request.POST:
        services.end_link(by=actor_of(request))
        return redirect("calendar")
    if form.is_valid():
        address = services.make_link(**form.cleaned_data, by=actor_of(request))
    frame = {"title": "Deadlines in your calendar", "back": reverse("deadlines"), "back_label": "Deadlines"}
    return render(
        request,
        "agenda/subscribe.html",
        {"form": form, "address": address, "link": CalendarLink.objects.first(), **frame},
    )


@public
@require_safe
def feed(request: HttpRequest, key: str) -> HttpResponse:
    return HttpResponse(services.feed(key), content_type="text/calendar; charset=utf-8")
