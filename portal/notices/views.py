from django import forms
from django.db.models import Case, Q, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from portal.accounts.access import actor_of, allow, user_of
from portal.accounts.roles import FILERS
from portal.folding import containing
from portal.notices import digests, inbox
from portal.notices.models import Notice
from portal.pages.forms import Form
from portal.pages.paging import page_of, search_words
from portal.pages.submitting import Done, form_page

TABS = {"": "All", "unread": "Unread", "formal": "Decisions and requests"}


class DeliveryForm(Form):
    is_daily = forms.TypedChoiceField(
        label="Send me reminders, receipts and changes of status",
        choices={"single": "As they arise", "daily": f"In one digest a day, at {digests.DAILY_FROM_HOUR}:00"},
        coerce=lambda choice: choice == "daily",
        widget=forms.RadioSelect,
    )


@allow(inbox.RECIPIENTS)
def notices(request: HttpRequest) -> HttpResponse:
    show, is_unread = request.GET.get("show", ""), inbox.unread(inbox.of(user_of(request)))
    rows = Notice.objects.filter(
        {"unread": is_unread, "formal": Q(is_routine=False)}.get(show, Q()),
        *(containing("subject", word) for word in search_words(request)),
    )
    rows = rows.defer("body").annotate(is_unread=Case(When(is_unread, then=True), default=False))
    newest = Notice.objects.filter(is_unread).order_by("pk").values_list("pk", flat=True).last()
    return render(
        request,
        "notices/list.html",
        {"page": page_of(request, rows.order_by("-pk"), 25), "tabs": TABS, "show": show, "newest_unread": newest},
    )


@allow(inbox.RECIPIENTS)
def notice(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Notice, pk=pk)
    inbox.mark_read(found, by=actor_of(request), with_earlier=request.method == "POST")
    return (
        redirect("notices") if request.method == "POST" else render(request, "notices/notice.html", {"notice": found})
    )


@allow(FILERS)
def delivery(request: HttpRequest) -> HttpResponse:
    def act(is_daily: bool) -> Done:
        inbox.choose_delivery(is_daily, by=actor_of(request))
        return Done(reverse("notices"), "Saved.")

    return form_page(
        request,
        DeliveryForm,
        act,
        form_options={"initial": {"is_daily": "daily" if inbox.of(user_of(request)).is_daily else "single"}},
        title="How you get mail",
        button="Save",
        back=reverse("notices"),
        intro="Legal notices, such as denials, requests and invoices, always come at once and cannot be turned off.",
    )
