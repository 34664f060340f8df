from collections import Counter

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from membership.imports import inviting
from membership.imports.inviting import Status
from portal import wording
from portal.accounts.access import actor_of, allow
from portal.accounts.models import INVITATION_LASTS
from portal.accounts.roles import SETTERS
from portal.notices import mailbox
from portal.pages.forms import Form
from portal.pages.submitting import Done, form_page


class ShownForm(Form):
    shown = forms.CharField(widget=forms.HiddenInput)


@allow(SETTERS)
def invite_administrators(request: HttpRequest) -> HttpResponse:
    def act(shown: str) -> Done:
        sent = inviting.invite_all(shown, by=actor_of(request))
        return Done(request.path, f"{wording.counted(sent, 'invitation')} sent.")

    invitees = sorted(inviting.plan(), key=lambda each: list(Status).index(each.status))
    counts = Counter(each.status for each in invitees)
    return form_page(
        request,
        ShownForm,
        act,
        template="imports/invitations.html",
        title="Invite the firms' administrators",
        back=reverse("admin:index"),
        invitees=invitees,
        checksum=inviting.checksum(invitees),
        ready=counts[Status.READY],
        stuck=counts[Status.NO_ADDRESS] + counts[Status.TAKEN],
        days=INVITATION_LASTS.days,
        has_no_mail=mailbox.mail_stays_here(),
    )
