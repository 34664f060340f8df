"""Loading answers, and a firm's pages: the exchange's questions, and prefill."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from membership.applications.models import Application
from membership.crd import attribution, fetching, loading, prefill
from membership.crd.forms import LoadForm, NumberForm
from membership.crd.models import Discrepancy
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import DECIDERS, FILERS
from portal.information_requests import selectors as requests
from portal.pages.submitting import Done, finish, form_page
from portal.tables import faults
from registration.batches.models import Mode
from registration.filings import versions

CHECK_IT = "Filled in from FINRA BrokerCheck. Check every answer, and complete the rest."


@allow(DECIDERS)
def load(request: HttpRequest) -> HttpResponse:
    def act(file: Any, **terms: Any) -> Done:
        faults.require_size(file.size)
        batch = loading.send(file.read(), name=file.name, mode=Mode.EACH, dry_run=True, **terms, by=actor_of(request))
        return Done(batch.path)

    return form_page(
        request,
        LoadForm,
        act,
        title="Load BrokerCheck answers",
        intro="Each is compared with what is on file. Nothing is loaded until you have seen the check.",
        button="Check the file",
        back=f"{reverse('admin:crd_discrepancy_changelist')}?show=open",
    )


@allow(FILERS)
def crd_request(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(get_object_or_404(requests.about(get_object_or_404(Discrepancy, pk=pk))[:1]).path)


@allow(FILERS)
def prefill_u4(request: HttpRequest) -> HttpResponse:
    by, chosen = actor_of(request), NumberForm(request.GET)
    if not chosen.is_valid():

        def look_up(crd: int) -> Done:
            prefill.offer(crd, looks_up=True, by=by)
            return Done(f"{request.path}?crd={crd}")

        intro = "Start a short-form U4 from the person's public record: their name, exams and prior registrations."
        title, back = "Prefill a U4 from BrokerCheck", reverse("new-filing")
        return form_page(request, NumberForm, look_up, title=title, intro=intro, button="Find the record", back=back)
    crd = chosen.cleaned_data["crd"]
    if request.method == "POST":
        return finish(
            request, lambda: Done(reverse("draft-step", args=[prefill.start_u4(crd, by=by).pk, "form"]), CHECK_IT)
        )
    offer = prefill.offer(crd, by=by)
    rows = [(each.label, each.value) for each in versions.rows(offer.values)]
    rows += [("Disclosures", "BrokerCheck shows at least one")] * offer.has_disclosures
    context = {"title": f"Prefill a U4 for CRD {crd}", "button": "Start the U4", "back": request.path}
    return render(request, "crd/prefill.html", context | {"offer": offer, "rows": rows, **attribution.CONTEXT})


@allow(FILERS)
def prefill_application(request: HttpRequest, pk: int) -> HttpResponse:
    application, by = get_object_or_404(Application, pk=pk), actor_of(request)
    back = reverse("application", args=[pk])

    def act() -> Done:
        if "look_up" in request.POST:
            prefill.offer(looks_up=True, by=by)
            return Done(request.path)
        prefill.fill_application(application, by=by)
        return Done(back, CHECK_IT)

    if request.method == "POST":
        return finish(request, act)
    offer = prefill.offer(by=by)
    values = {name: value for step in offer.values.values() for name, value in step.items()}
    owners = [f"{values[name]}: {values.get(f'position{name[4:]}', '')}" for name in values if name.startswith("name_")]
    labels = {"name": "Name", "sec_number": "SEC number", "address": "Address", "contact_phone": "Phone"}
    rows = [(label, values[name]) for name, label in labels.items() if name in values]
    context = {
        "title": "Prefill the application from BrokerCheck",
        "button": "Fill in what is still empty",
        "back": back,
        "offer": offer,
        "rows": rows + [("Owners and officers", "\n".join(owners))] * bool(owners),
        "can_look_up": fetching.is_on() and not offer.is_waiting,
    }
    return render(request, "crd/prefill.html", context | attribution.CONTEXT)
