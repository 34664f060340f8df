from collections.abc import Callable
from io import BytesIO
from typing import Any

from django.http import FileResponse, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from appeals.actions.models import AdverseAction
from appeals.cases import archive, calendar, casefile, filing, parties, record
from appeals.cases.forms import CounselForm, MaterialForm, PetitionForm, TimeForm
from appeals.cases.models import LIVE, UNDECIDED, Appeal, State
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import COUNSEL, FILERS, INDIVIDUALS, Actor
from portal.documents import pdf
from portal.documents import services as documents
from portal.documents.views import response_for
from portal.letters import services as letters
from portal.pages.forms import Form
from portal.pages.paging import page_of
from portal.pages.submitting import service_page
from portal.pages.tags import staff_url
from portal.refusals import NotFound

OUTSIDE_PARTIES = FILERS | INDIVIDUALS | COUNSEL


def _appeal(pk: int) -> Appeal:
    return get_object_or_404(Appeal.objects.select_related("action__firm"), pk=pk)


@allow(OUTSIDE_PARTIES)
def appeals(request: HttpRequest) -> HttpResponse:
    context = {
        "appeals": Appeal.objects.select_related("action").order_by("-pk")[:100],
        "page": page_of(request, AdverseAction.objects.order_by("-pk"), 20),
    }
    return render(request, "cases/list.html", context)


@allow(record.ANYONE_IN_A_CASE)
def appeal(request: HttpRequest, pk: int) -> HttpResponse:
    found, by = _appeal(pk), actor_of(request)
    if by.is_staff:
        return redirect(staff_url(found))  # one link in a letter serves everyone
    context = case_context(found, by)
    is_in = any(each.takes_part and each.is_for(by) for each in context["case"].appellants)
    speaks, state = is_in and by.role in parties.SPEAKING_FOR, found.state
    may = {
        "send": is_in and state in (*UNDECIDED, State.UNDER_REVIEW),
        "petition": speaks and state in (State.DECIDED, State.UNDER_REVIEW),
        "ask": speaks and state in (State.LATE, State.HEARING_SET, State.DECIDED),
        "name_counsel": is_in and by.role in parties.APPELLANTS and state in LIVE,
        "withdraw": speaks and state in UNDECIDED,
    }
    return render(request, "cases/case.html", context | {"may": may})


def case_context(appeal: Appeal, by: Actor) -> dict[str, Any]:
    case = casefile.of(appeal, by)
    return {
        "record": appeal,
        "case": case,
        "deadlines": case.deadlines,
        "events": case.events,
    }


def _page(request: HttpRequest, pk: int, form: type[Form], act: Callable[..., object], **words: Any) -> HttpResponse:
    found = _appeal(pk)
    return service_page(request, form, act, found, caption=str(found), back=found.path, **words)


@allow(OUTSIDE_PARTIES)
def material(request: HttpRequest, pk: int) -> HttpResponse:
    intro = "The other side and the panel see it at once. It cannot be rescinded."
    return _page(
        request, pk, MaterialForm, filing.add_material, title="Send material", intro=intro, done="It is in the record."
    )


@allow(parties.APPELLANTS)
def counsel(request: HttpRequest, pk: int) -> HttpResponse:
    mine = _appeal(pk).appellants.filter(side=parties.own_side(actor_of(request)), withdrawn_on=None)
    return _page(
        request,
        pk,
        CounselForm,
        filing.name_counsel,
        title="Name counsel",
        button="Save",
        done="Saved.",
        intro="Counsel can read the case, send material, petition and withdraw for you. Leave both blank to end that.",
        form_options={"initial": mine.values("counsel_name", "counsel_email").first()},
    )


@allow(parties.SPEAKING_FOR)
def more_time(request: HttpRequest, pk: int) -> HttpResponse:
    intro = "The Chief Regulatory Officer decides. Asking does not stop the clock."
    return _page(
        request,
        pk,
        TimeForm,
        filing.ask_for_time,
        title="Request more time",
        intro=intro,
        done="The exchange has your request.",
    )


@allow(parties.SPEAKING_FOR)
def petition(request: HttpRequest, pk: int) -> HttpResponse:
    intro = "The Board reviews the record, and its decision is final."
    return _page(
        request,
        pk,
        PetitionForm,
        filing.petition,
        title="Petition the Board",
        intro=intro,
        done="The Board has your petition.",
    )


@allow(parties.SPEAKING_FOR)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    found = _appeal(pk)
    intro = "The action then becomes final, as soon as the time to appeal has run out."
    return service_page(
        request,
        Form,
        filing.withdraw,
        found,
        caption=str(found),
        back=reverse("appeals"),
        title="Withdraw the appeal",
        intro=intro,
        done="You have withdrawn.",
        dangerous=True,
    )


@allow(record.ANYONE_IN_A_CASE)
def document(request: HttpRequest, pk: int, document_id: int) -> FileResponse:
    return serve_document(_appeal(pk), document_id, actor_of(request))


def serve_document(appeal: Appeal, document_id: int, by: Actor) -> FileResponse:
    found = casefile.of(appeal, by).document(document_id)
    return response_for(found, documents.content_of(found, by=by))


@allow(record.ANYONE_IN_A_CASE)
def letter(request: HttpRequest, pk: int, letter_id: int) -> FileResponse:
    found = casefile.of(_appeal(pk), actor_of(request)).letter(letter_id)
    return pdf.attachment(letters.as_pdf(found), found.reference)


@allow(record.ANYONE_IN_A_CASE)
def whole_record(request: HttpRequest, pk: int) -> StreamingHttpResponse:
    return archive.download(_appeal(pk), actor_of(request))


@allow(record.ANYONE_IN_A_CASE)
def invitation(request: HttpRequest, pk: int) -> FileResponse:
    if not (found := _appeal(pk)).hearing_at:
        raise NotFound.because("no_hearing", "No hearing has been set.")
    name, content, media_type = calendar.invitation(found)
    return FileResponse(BytesIO(content), as_attachment=True, filename=name, content_type=media_type)
