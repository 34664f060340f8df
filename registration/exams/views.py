from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, INDIVIDUALS
from portal.pages.submitting import Done, form_page, service_page
from registration.exams import services
from registration.exams.forms import ResultForm, RightDateForm, WaiverForm
from registration.exams.models import ExamResult
from registration.people.deciding import PETITIONERS
from registration.people.facts import reporter
from registration.people.models import Association
from registration.people.views import frame, page_of


@allow(FILERS | INDIVIDUALS)
def report(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association, pk=pk)

    def act(**fields: Any) -> Done:
        services.record(
            [{"individual_crd": association.person.crd, **fields}], by=reporter(actor_of(request), association)
        )
        return Done(page_of(association), "Reported. The exchange verifies it next.")

    intro = "Once the exchange has verified it, it counts from the day of the exam."
    title = "Report an exam result"
    return form_page(
        request, ResultForm, act, title=title, intro=intro, button="Report the result", **frame(association)
    )


@allow(FILERS)
def correct_date(request: HttpRequest, pk: int) -> HttpResponse:
    result = get_object_or_404(ExamResult, pk=pk)
    association = get_object_or_404(Association, person=result.person_id)
    return service_page(
        request,
        RightDateForm,
        services.report_correction,
        result,
        title="Correct the exam date",
        intro=f"On record: {result}. The new date takes its place once the exchange has verified it.",
        done="The correction is reported. The exchange verifies it next.",
        **frame(association),
    )


@allow(PETITIONERS)
def ask_waiver(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association, pk=pk)

    def act(**fields: Any) -> Done:
        services.request_waiver(association, **fields, by=actor_of(request))
        return Done(page_of(association), "The exchange has the request, and will answer in writing.")

    intro = "The exchange waives an exam only in an exceptional case. Asking does not stop any deadline."
    title = "Request an exam waiver"
    return form_page(
        request, WaiverForm, act, title=title, intro=intro, button="Send the request", **frame(association)
    )
