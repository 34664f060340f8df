from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.accounts.access import actor_of, allow, public, user_of
from portal.accounts.roles import FILERS, INDIVIDUALS, NEWCOMERS
from portal.pages import keeping
from portal.pages.forms import Form
from portal.pages.submitting import Done, finish, form_page
from portal.refusals import Conflict
from registration.people import claiming, records
from registration.people.forms import ExemptionForm, ProveIdentityForm, RevealForm
from registration.people.models import Association, Exemption

# In the session: the link that someone opened before signing in or signing up.
PENDING_CLAIM = "pending_claim"


def page_of(association: Association) -> str:
    return reverse("person-at", args=[association.firm_id, association.person_id])


def frame(association: Association) -> dict[str, Any]:
    """The context that a form about one person shares."""
    return {"caption": association.label, "back": page_of(association)}


@public
def claim_record(request: HttpRequest, key: str) -> HttpResponse:
    association = claiming.find(key)
    if not request.user.is_authenticated:
        request.session[PENDING_CLAIM] = request.path
        return render(request, "people/claim.html")
    user = user_of(request)
    if user.role not in NEWCOMERS | INDIVIDUALS or user.person_id not in (None, association.person_id):
        message = f"{user.email} has another role. Sign out, then open the link again and use a personal address."
        raise Conflict.because("has_role", message)
    if user.actor.role in INDIVIDUALS and user.actor.is_party_to(association.parties):
        return redirect(page_of(association))

    def act(date_of_birth: date) -> Done:
        claiming.check_birth_date(date_of_birth, association.date_of_birth, f"association {association.pk}")
        claiming.claim(association, user)
        return Done(reverse("home"), "This sign-in now opens your record.")

    title = "Open your registration record"
    return form_page(request, ProveIdentityForm, act, title=title, button="Open my record", guard_repeats=False)


@allow(records.REVEALERS)
def reveal_ssn(request: HttpRequest, pk: int) -> HttpResponse:
    """Shown in the answer itself: a redirect would have to keep the number somewhere."""
    association = get_object_or_404(Association, pk=pk)
    form = keeping.form_for(request, RevealForm)
    ssn = records.reveal_ssn(association, form.cleaned_data["reason"], by=actor_of(request)) if form.is_valid() else ""
    context = {"form": form, "ssn": ssn, "title": "Social Security number", "button": "Reveal it", **frame(association)}
    return render(request, "people/ssn.html" if ssn else "pages/form.html", context)


@allow(FILERS)
def exempt(request: HttpRequest) -> HttpResponse:
    def act(**fields: Any) -> Done:
        exemption = records.exempt(**fields, by=actor_of(request))
        return Done(page_of(exemption.association), "Recorded as exempt.")

    return form_page(
        request,
        ExemptionForm,
        act,
        title="Record an exempt person",
        intro="Some people need no registration. They may never trade while they are recorded as exempt.",
        button="Record the exemption",
        back=reverse("people"),
    )


@allow(FILERS)
def end_exemption(request: HttpRequest, pk: int) -> HttpResponse:
    exemption = get_object_or_404(Exemption, pk=pk)

    def act() -> Done:
        records.end_exemption(exemption, by=actor_of(request))
        return Done(page_of(exemption.association), "The exemption has ended.")

    title, intro = "End the exemption", "Do this when they leave, or before you file a U4 for them."
    return form_page(
        request, Form, act, title=title, intro=intro, button=title, **frame(exemption.association), dangerous=True
    )


@allow(FILERS)
@require_POST
def send_link(request: HttpRequest, pk: int) -> HttpResponse:
    association = get_object_or_404(Association, pk=pk)

    def act() -> Done:
        records.send_link(association, by=actor_of(request))
        return Done(page_of(association), f"A link is on its way to {association.email}.")

    return finish(request, act)
