from django.db.models import Q
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from portal import typed
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, FIRM_USERS, INDIVIDUALS
from portal.documents import pdf
from portal.information_requests import selectors as requests
from portal.pages.forms import ReadBy, ReasonForm
from portal.pages.paging import page_of, search_words
from portal.pages.submitting import Done, form_page, version_seen
from registration.filings import copies, review, undoing
from registration.filings.forms import AnswerForm
from registration.filings.models import UNDECIDED, Filing
from registration.filings.page import filing_context
from registration.people.selectors import named_like


@allow(FIRM_USERS | INDIVIDUALS)
def filings(request: HttpRequest) -> HttpResponse:
    show = request.GET.get("show", "")
    narrowing = {"undecided": Q(state__in=UNDECIDED), "u4": Q(form="U4"), "u5": Q(form="U5")}.get(show, Q())
    number = typed.number_of_receipt(request.GET.get("q", ""))
    rows = Filing.objects.filter(
        narrowing, Filing.with_receipt(number) if number else named_like(search_words(request), "association__")
    )
    page = page_of(request, rows.select_related("association", "person", "firm").order_by("-pk"))
    tabs = {"": "All", "undecided": "Undecided", "u4": "Forms U4", "u5": "Forms U5"}
    return render(request, "filings/list.html", {"page": page, "tabs": tabs, "show": show})


@allow(FIRM_USERS | INDIVIDUALS)
def filing(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "filings/detail.html", filing_context(get_object_or_404(Filing, pk=pk), actor_of(request)))


@allow(copies.COPY_HOLDERS)
def copy(request: HttpRequest, pk: int) -> FileResponse:
    record = get_object_or_404(Filing, pk=pk)
    return pdf.attachment(copies.of_filing(record), record.receipt)


@allow(FILERS)
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Filing, pk=pk)
    if request.method != "POST" and (asked := requests.open_about(record)):
        return redirect(asked.path)
    back, version = reverse("filing", args=[pk]), version_seen(request) or record.version

    def act(message: str) -> Done:
        review.answer(record, message, by=actor_of(request), version=version)
        return Done(back, "The exchange has your answer.")

    return form_page(
        request,
        AnswerForm,
        act,
        title="Answer the exchange",
        caption=record,
        intro=record.message,
        button="Send the answer",
        back=back,
        version=version,
    )


@allow(FILERS)
def rescind(request: HttpRequest, pk: int) -> HttpResponse:
    record, back = get_object_or_404(Filing, pk=pk), reverse("filing", args=[pk])

    def act(reason: str) -> Done:
        undoing.set_aside(record, reason, by=actor_of(request))
        return Done(back, "The U5 is rescinded.")

    title, intro = "Rescind the U5", "For someone who is staying after all. Their registrations go on."
    return form_page(
        request,
        ReasonForm.shown_to(ReadBy.FIRM_AND_PERSON),
        act,
        title=title,
        caption=record,
        intro=intro,
        button=title,
        back=back,
        dangerous=True,
    )
