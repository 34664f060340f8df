"""The pages for batches, which firms and staff share. An upload is always a dry run first."""

from pathlib import PurePath
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal import clock, wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS, SETTERS
from portal.pages.forms import Form
from portal.pages.submitting import Done, finish, form_page
from portal.refusals import Invalid, NotFound
from portal.tables import faults
from portal.tables.options import Options
from registration import extension_points
from registration.batches import built_in, grouping, importers, kinds, mappings, reports, sending, uploads
from registration.batches.forms import FileForm, MappingForm
from registration.batches.importers import File
from registration.batches.kinds import Kind
from registration.batches.models import Batch, Mode, Upload
from registration.batches.table import Batches
from registration.filings import review
from registration.filings.models import Filing

READERS, SENDERS = FILERS | OVERSEERS, FILERS | DECIDERS
REMARKS_SHOWN, ROWS_SHOWN = 100, 10


@allow(READERS)
def batches(request: HttpRequest) -> HttpResponseBase:
    return Batches(request).response("batches/list.html", {"kinds": kinds.open_to(actor_of(request))})


@allow(SENDERS)
def upload(request: HttpRequest, key: str) -> HttpResponse:
    kind = _kind(request, key)

    def act(file: Any, shows_mapping: bool, contents: str = "") -> Done:
        faults.require_size(file.size)
        by, options = actor_of(request), Options(defaults=dict(kind.contents[contents].defaults) if contents else {})
        return uploads.begin(
            importers.named(key, by), File(file.name, file.read(), {}), options, shows_mapping=shows_mapping, by=by
        )

    return form_page(
        request,
        FileForm,
        act,
        form_options={"contents": kind.contents, "initial": {"contents": request.GET.get("contents")}},
        template="batches/upload.html",
        kind=kind,
        caption="From a file",
        title=kind.title,
        intro=f"{kind.intro} Nothing is {kind.done} until you have seen the check.",
        button="Check the file",
        back=reverse("batches"),
    )


@allow(SENDERS | SETTERS)
def mapping(request: HttpRequest, pk: int) -> HttpResponse:
    by, record = actor_of(request), get_object_or_404(Upload.objects.defer("content"), pk=pk)
    importer, outline = importers.named(record.kind, by), uploads.outline_of(record)
    name = mappings.suggested_name(record.kind, outline, PurePath(record.name).stem, by)
    terms: dict[str, Any] = {"importer": importer, "outline": outline, "mapping_name": name}

    def act(**answers: Any) -> Done:
        return uploads.answer(record, MappingForm(**terms).options(answers), answers.get("mapping_name", name), by=by)

    return form_page(
        request,
        MappingForm,
        act,
        form_options=terms,
        template="batches/mapping.html",
        upload=record,
        caption=importer.title,
        title=f"Match the columns of {record.name}",
        intro=f"We found {wording.counted(outline.rows, 'row')}. Check our matches, and change any that is wrong.",
        notes=[outline.questions[code] for code in ("no_headings", "empty") if code in outline.questions],
        is_again="again" in request.GET,
        button=importer.button,
        back=record.answers.get("back") or reverse("upload-batch", args=[record.kind]),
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
        left = record.total - record.accepted * record.keeps_good_rows
        shown: tuple[reports.Which, ...] = ("errors", "warnings")
        for which in shown:
            found = reports.remarks(record, which)
            on_file = [each for each in found if not each.row][:REMARKS_SHOWN]
            context[which] = {
                "count": reports.count(record, which),
                "on_file": on_file,
                "groups": grouping.grouped(found),
            }
        context |= {
            "upload": Upload.objects.filter(led_to=record.path).only("pk").first() if context["is_sender"] else None,
            "contents": kind.contents_of(record.read_options),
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
    if not ((kind := extension_points.batch_kinds.get(key)) and kind.is_offered):
        raise NotFound.because("not_found", "There is no such kind of file.")
    actor_of(request).require(kind.roles)
    return kind
