"""The pages for batches, which firms and staff share. An upload is always a dry run first."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal import clock, wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS
from portal.pages.forms import Form
from portal.pages.paging import page_of
from portal.pages.submitting import Done, finish, form_page
from portal.refusals import Invalid, NotFound
from portal.tables import faults
from registration.batches import built_in, kinds, reports, sending
from registration.batches.kinds import Kind
from registration.batches.models import Batch, Mode
from registration.filings import review
from registration.filings.models import Filing

READERS, SENDERS = FILERS | OVERSEERS, FILERS | DECIDERS
REMARKS_SHOWN, ROWS_SHOWN = 100, 10


class FileForm(Form):
    file = forms.FileField(
        label="Your file",
        help_text="An Excel workbook, CSV, TSV, JSON or JSON Lines, of up to 100,000 rows and 50 MB.",
        max_length=255,
        error_messages={"required": "Choose a file."},
    )


@allow(READERS)
def batches(request: HttpRequest) -> HttpResponse:
    by = actor_of(request)
    page = page_of(request, reports.visible_to(by).order_by("-pk"), 25)
    context = {"page": page, "rows": [(each, kinds.of(each)) for each in page], "kinds": kinds.open_to(by)}
    return render(request, "batches/list.html", context)


@allow(SENDERS)
def upload(request: HttpRequest, key: str) -> HttpResponse:
    kind = _kind(request, key)

    def act(file: Any) -> Done:
        faults.require_size(file.size)
        batch, _ = sending.send(kind, file.read(), name=file.name, mode=Mode.EACH, dry_run=True, by=actor_of(request))
        return Done(batch.path)

    return form_page(
        request,
        FileForm,
        act,
        template="batches/upload.html",
        kind=kind,
        caption="From a file",
        title=kind.title,
        intro=f"{kind.intro} Nothing is {kind.done} until you have seen the check.",
        button="Check the file",
        back=reverse("batches"),
    )


@allow(SENDERS)
def template(request: HttpRequest, key: str) -> HttpResponse:
    return reports.template(_kind(request, key), request.GET.get("format", ""))


@allow(READERS)
def batch(request: HttpRequest, pk: int) -> HttpResponse:
    record, by = _batch(request, pk), actor_of(request)
    kind = kinds.of(record)
    context: dict[str, Any] = {"record": record, "kind": kind, "is_sender": sending.is_sender(record, by)}
    if record.is_finished:
        letters, left = reports.column_letters(record), record.total - record.accepted * record.keeps_good_rows
        shown: tuple[reports.Which, ...] = ("errors", "warnings")
        context |= {
            which: {
                "count": reports.count(record, which),
                "first": [(e, letters.get(e.field or "")) for e in reports.remarks(record, which, REMARKS_SHOWN)],
            }
            for which in shown
        }
        context |= {
            "preview": reports.preview(record, ROWS_SHOWN) if record.dry_run else None,
            "twin": sending.applied_twin(record) if record.dry_run else None,
            "has_rows_to_fix": kind.guide and not record.is_erased and (record.refused or record.file_errors),
            "offers_workbook": record.heading and left <= reports.MOST_ROWS_IN_WORKBOOK,
            "attestations": clock.book().attestations.values() if kind is built_in.FILINGS else (),
            "has_filings": kind is built_in.FILINGS and record.keeps_good_rows and record.accepted,
            "may_approve": by.role in DECIDERS,
        }
    return render(request, "batches/detail.html", context)


@allow(READERS)
def progress(request: HttpRequest, pk: int) -> JsonResponse:
    record = _batch(request, pk)
    return JsonResponse({"processed": record.processed, "is_finished": record.is_finished})


@allow(SENDERS)
@require_POST
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    tried, mode = _batch(request, pk), request.POST.get("mode", "")
    if mode not in Mode.values:
        raise Invalid.because("invalid", "Go back, and use one of the buttons.")

    def act() -> Done:
        record, is_repeat = sending.send_for_real(tried, mode=mode, by=actor_of(request))
        return Done(record.path, "This file came before, so nothing was done twice." if is_repeat else "")

    return finish(request, act)


@allow(SENDERS)
def rows(request: HttpRequest, pk: int) -> HttpResponse:
    return reports.rows_to_fix(_batch(request, pk), actor_of(request), request.GET.get("format", ""))


@allow(READERS)
def results(request: HttpRequest, pk: int) -> HttpResponse:
    return reports.results_file(_batch(request, pk))


@allow(DECIDERS)
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    record = _batch(request, pk)
    waiting = wording.counted(review.clean(Filing.objects.filter(batch=record)).count(), "clean filing")

    def act() -> Done:
        return Done(sending.approve_all_clean(batch_id=record.pk, by=actor_of(request)).path)

    intro = f"{review.WHAT_IS_CLEAN} The others stay in the queue."
    title, caption = f"Approve {waiting}", f"{record}, from {record.firm}"
    return form_page(request, Form, act, title=title, caption=caption, intro=intro, button="Approve", back=record.path)


def _batch(request: HttpRequest, pk: int) -> Batch:
    return get_object_or_404(reports.visible_to(actor_of(request)), pk=pk)


def _kind(request: HttpRequest, key: str) -> Kind:
    if not ((kind := kinds.KINDS.get(key)) and kind.is_offered):
        raise NotFound.because("not_found", "There is no such kind of file.")
    actor_of(request).require(kind.roles)
    return kind
