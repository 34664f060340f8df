from io import BytesIO

from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404

from portal.accounts.access import actor_of, allow
from portal.accounts.roles import Actor
from portal.documents import services
from portal.documents.models import Document


def response_for(document: Document, content: bytes) -> FileResponse:
    """A browser must not run an upload as a page of this site. `viewing` shows the kinds that are safe inline."""
    return FileResponse(
        BytesIO(content), as_attachment=True, filename=document.name, content_type=document.content_type
    )


def attachment(document: Document, by: Actor) -> FileResponse:
    return response_for(document, services.read(document, by=by))


@allow(services.DOWNLOADERS)
def download(request: HttpRequest, pk: int) -> FileResponse:
    return attachment(get_object_or_404(Document, pk=pk), actor_of(request))
