from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from appeals.actions.selectors import against
from membership.access import placing, sponsoring
from membership.access.forms import SponsorshipForm, TraderForm
from membership.access.models import Sponsorship
from portal.accounts.access import actor_of, allow, firm_of
from portal.accounts.roles import FILERS, FIRM_ADMINS, FIRM_USERS
from portal.audit import trail
from portal.pages.buttons import DangerousLink
from portal.pages.forms import Form, ReadBy, ReasonForm
from portal.pages.submitting import Done, form_page, service_page
from portal.workflow.transitions import is_open


@allow(FIRM_ADMINS)
def sponsor(request: HttpRequest) -> HttpResponse:
    def act(**fields: Any) -> Done:
        made = sponsoring.sponsor(firm_of(request).membership, **fields, by=actor_of(request))
        return Done(made.path, "The exchange has it, and acts next.")

    intro = "The participant has access once the exchange has checked these. File a Form U4 for each of its traders."
    return form_page(
        request,
        SponsorshipForm,
        act,
        title="Sponsor a participant",
        intro=intro,
        button="Give the consent",
        back=reverse("firm"),
    )


def sponsorship_context(sponsorship: Sponsorship) -> dict[str, Any]:
    placements = placing.running().filter(sponsorship=sponsorship).select_related("association__person")
    return {
        "record": sponsorship,
        "placements": placements.order_by("association__last_name", "pk"),
        "adverse_actions": against(sponsorship),
        "events": trail.of(sponsorship),
    }


@allow(FIRM_USERS)
def sponsorship(request: HttpRequest, pk: int) -> HttpResponse:
    found, by = get_object_or_404(Sponsorship, pk=pk), actor_of(request)
    is_live = is_open(Sponsorship.end, found)
    offered = [
        (("Add a trader", reverse("add-sponsored-trader", args=[pk])), by.is_filer),
        (DangerousLink("End the sponsorship", reverse("end-sponsorship", args=[pk])), by.is_firm_admin),
    ]
    frame = {
        "links": [link for link, may in offered if may and is_live],
        "body_template": "access/sponsorship.html",
        "back": reverse("firm"),
        "back_label": "Membership",
    }
    return render(request, "pages/record.html", sponsorship_context(found) | frame)


def _page(request: HttpRequest, pk: int, form: type[Form], act: Callable[..., object], **words: Any) -> HttpResponse:
    found = get_object_or_404(Sponsorship, pk=pk)
    return service_page(request, form, act, found, caption=str(found), back=found.path, **words)


@allow(FILERS)
def add_trader(request: HttpRequest, pk: int) -> HttpResponse:
    intro = "File their Form U4 first. From today they may trade only while this participant is sponsored."
    return _page(
        request, pk, TraderForm, sponsoring.add_trader, title="Add a trader", intro=intro, done="They are on the list."
    )


@allow(FILERS)
def remove_trader(request: HttpRequest, pk: int, crd: int) -> HttpResponse:
    intro = "They then trade as one of your firm's own. For someone who has left, file a Form U5 instead."
    act = partial(sponsoring.remove_trader, individual_crd=crd)
    return _page(
        request,
        pk,
        Form,
        act,
        title=f"Take CRD {crd} off the list",
        intro=intro,
        done="They are off the list.",
        dangerous=True,
    )


@allow(FIRM_ADMINS)
def end(request: HttpRequest, pk: int) -> HttpResponse:
    intro = "Its traders lose access today."
    return _page(
        request,
        pk,
        ReasonForm.shown_to(ReadBy.FIRM),
        sponsoring.end,
        title="End the sponsorship",
        intro=intro,
        done="It has ended.",
        dangerous=True,
    )
