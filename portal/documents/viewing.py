"""Showing a document inside one of our own pages."""

from io import BytesIO

from csp.decorators import csp_replace
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.clickjacking import xframe_options_sameorigin

from portal.accounts.access import actor_of, allow
from portal.documents import services
from portal.documents.models import Document
from portal.refusals import NotFound

PDF = "application/pdf"
# Browsers draw these and run nothing in them as a page of this site. They cannot draw a TIFF.
INLINE = {PDF: ".pdf", "image/png": ".png", "image/jpeg": ".jpg"}
OUR_PAGES = {"frame-ancestors": ["'self'"]}
NOTHING_ACTIVE = {name: ["'none'"] for name in ("script-src", "connect-src", "form-action")}


@allow(services.DOWNLOADERS)
@xframe_options_sameorigin
@csp_replace(OUR_PAGES)  # type: ignore[arg-type]
def viewer(request: HttpRequest, pk: int) -> HttpResponse:
    """The page for a frame. Links that target the frame change documents without reloading the page around it."""
    document = get_object_or_404(Document, pk=pk)
    actor_of(request).require(services.DOWNLOADERS, document.parties)
    context = {
        "document": document,
        "is_pdf": document.content_type == PDF,
        "is_inline": document.content_type in INLINE,
    }
    return render(request, "documents/viewer.html", context)


@allow(services.DOWNLOADERS)
@xframe_options_sameorigin
@csp_replace(OUR_PAGES | NOTHING_ACTIVE)  # type: ignore[arg-type]
def inline(request: HttpRequest, pk: int) -> FileResponse:
    """Checked and logged as a download is. The content is tested again, whatever was recorded of it."""
    document = get_object_or_404(Document, pk=pk)
    extension = INLINE.get(document.content_type)
    if not (
        extension and services.is_what_it_says(content := services.read(document, by=actor_of(request)), extension)
    ):
        raise NotFound.because("not_inline", "Only a PDF, PNG or JPEG can be shown here. Download this one.")
    response = FileResponse(BytesIO(content), filename=document.name, content_type=document.content_type)
    response["Cross-Origin-Resource-Policy"] = "same-origin"
    return response
