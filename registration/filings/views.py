from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, FIRM_USERS, INDIVIDUALS
from portal.documents import pdf
from portal.documents.views import response_for
from portal.information_requests import selectors as requests
from portal.pages.forms import ReadBy, ReasonForm
from portal.pages.submitting import Done, form_page, version_seen
from registration.filings import attachments, copies, review, undoing
from registration.filings.forms import AnswerForm
from registration.filings.models import Filing
from registration.filings.page import filing_context
from registration.filings.table import Filings


@allow(FIRM_USERS | INDIVIDUALS)
def filings(request: HttpRequest) -> HttpResponseBase:
    return Filings(request).response("filings/list.html")


@allow(FIRM_USERS | INDIVIDUALS)
def filing(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "filings/detail.html", filing_context(get_object_or_404(Filing, pk=pk), actor_of(request)))


@allow(copies.COPY_HOLDERS)
def copy(request: HttpRequest, pk: int) -> FileResponse:
    record = get_object_or_404(Filing, pk=pk)
    return pdf.attachment(copies.of_filing(record), record.receipt)


@allow(copies.COPY_HOLDERS)
def document(request: HttpRequest, pk: int) -> FileResponse:
    return response_for(*attachments.read(pk, by=actor_of(request)))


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
