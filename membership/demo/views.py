from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.accounts.access import public
from portal.notices import mailbox


@public
def demo_mailbox(request: HttpRequest) -> HttpResponse:
    """Open to all, so it is mounted only in the demo."""
    return render(request, "demo/mailbox.html", {"mail": mailbox.newest(settings.DATA_FOLDER.mailbox, 40)})
