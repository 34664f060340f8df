from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, INDIVIDUALS
from portal.audit import trail
from portal.pages.submitting import Done, form_page, service_page
from registration.error_reports import services
from registration.error_reports.forms import ReplyForm, ReportForm
from registration.error_reports.models import ErrorReport
from registration.people.models import Association
from registration.people.views import frame, page_of


@allow(INDIVIDUALS)
def report(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association, pk=pk)

    def act(sent_to: str, message: str) -> Done:
        record = services.report(association, sent_to=sent_to, message=message, by=actor_of(request))
        return Done(record.path, "Sent. You will get an email when it is answered.")

    title, intro = "Report an error", f"For anything that is wrong in your record at {association.firm}."
    return form_page(request, ReportForm, act, title=title, intro=intro, button="Send the report", **frame(association))


@allow(FILERS | INDIVIDUALS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(ErrorReport, pk=pk)
    context = {
        "record": record,
        "body_template": "error_reports/body.html",
        "links": [],
        "events": trail.of(record),
        "back": page_of(record.association),
        "back_label": record.association,
    }
    return render(request, "pages/record.html", context)


@allow(FILERS)
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(ErrorReport, pk=pk)
    return service_page(
        request,
        ReplyForm,
        services.answer,
        record,
        title="Answer the report",
        caption=record,
        intro=record.message,
        button="Send the answer",
        back=record.path,
        done=f"{record.association} has your answer.",
    )
