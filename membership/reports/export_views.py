from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect

from membership.reports import exports
from membership.reports.models import RecordExport
from membership.standing.models import Membership
from portal.accounts.access import actor_of, allow
from portal.pages.forms import DateField, Form
from portal.pages.submitting import Done, form_page
from portal.pages.tags import staff_url
from portal.refusals import Conflict
from registration.people.models import Association


class PeriodForm(Form):
    since = DateField(label="First day", required=False)
    until = DateField(label="Last day", required=False)


@allow(exports.EXPORTERS)
def of_firm(request: HttpRequest, pk: int) -> HttpResponse:
    return _ask(request, get_object_or_404(Membership, pk=pk))


@allow(exports.EXPORTERS)
def of_person(request: HttpRequest, pk: int) -> HttpResponse:
    return _ask(request, get_object_or_404(Association, pk=pk))


def _ask(request: HttpRequest, record: Membership | Association) -> HttpResponse:
    person = record if isinstance(record, Association) else None

    def act(since: date | None, until: date | None) -> Done:
        return Done(staff_url(exports.request(record.firm, person, since, until, by=actor_of(request))))

    return form_page(
        request,
        PeriodForm,
        act,
        title="Download the whole record",
        caption=f"{person}, at {record.firm}" if person else str(record),
        intro="One ZIP file with tables, filings, letters, documents, an index and checksums. Leave the dates blank "
        "for everything on file. The download is logged, and the firm is not told.",
        button="Build the record",
        back=staff_url(record),
    )


@allow(exports.EXPORTERS)
def progress(request: HttpRequest, pk: int) -> JsonResponse:
    export = get_object_or_404(RecordExport, pk=pk)
    return JsonResponse({"processed": export.percent, "is_finished": bool(export.finished_at)})


@allow(exports.EXPORTERS)
def content(request: HttpRequest, pk: int) -> HttpResponseBase:
    export = get_object_or_404(RecordExport, pk=pk)
    try:
        return exports.download(export, by=actor_of(request))
    except Conflict as refusal:
        messages.error(request, str(refusal))
        return redirect(staff_url(export))
