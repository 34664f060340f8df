from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404

from portal.accounts.access import allow
from portal.documents import pdf
from portal.letters import services
from portal.letters.models import IssuedLetter


@allow(services.READERS_OF_LETTERS)
def letter(request: HttpRequest, pk: int) -> FileResponse:
    found = get_object_or_404(IssuedLetter, pk=pk)
    return pdf.attachment(services.as_pdf(found), found.reference)
