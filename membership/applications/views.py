from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from appeals.actions.selectors import against
from membership.applications import services
from membership.applications.forms import FinraForm, SubmitForm, UploadForm
from membership.applications.models import Application
from membership.applications.progress import UNDERTAKINGS, Progress
from membership.applications.waive_in import eligibility
from membership.sec_list import matching
from membership.waive_in.models import Window
from portal import wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, FIRM_ADMINS, FIRM_USERS
from portal.audit import trail
from portal.documents.services import ACCEPTED
from portal.information_requests import asking
from portal.information_requests import selectors as requests
from portal.letters import services as letters
from portal.pages import comparing
from portal.pages.forms import Form
from portal.pages.steps import step_page
from portal.pages.submitting import Done, form_page, service_page, version_seen
from portal.refusals import Invalid


@allow(FILERS)
@require_POST
def start(request: HttpRequest) -> HttpResponse:
    return redirect("application", services.start("waive_in" in request.POST, by=actor_of(request)).pk)


@allow(FILERS)
@require_POST
def choose(request: HttpRequest, pk: int) -> HttpResponse:
    services.choose(get_object_or_404(Application, pk=pk), "waive_in" in request.POST, by=actor_of(request))
    return redirect("application", pk)


@allow(FILERS)
def report_finra(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    return service_page(
        request,
        FinraForm,
        services.report_finra_membership,
        application,
        title="Report your FINRA membership",
        done="The exchange will check it, and then decide.",
        **_frame(application),
    )


@allow(FIRM_USERS)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    asked = requests.open_about(application)
    context = {
        "record": application,
        "progress": Progress(application),
        "asked": asking.as_text([each.text for each in asked.items.all()]) if asked else "",
        "submissions": application.submissions.order_by("-number"),
        "adverse_actions": against(application),
        "letters": letters.about(application),
        "waive_in": Window.current() if application.is_waive_in else eligibility.on_offer(application.firm),
        "events": trail.of(application),
    }
    return render(request, "applications/overview.html", context)


@allow(FILERS)
def step(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    application, by = get_object_or_404(Application, pk=pk), actor_of(request)
    current = Progress(application).step(key)
    is_theirs = key != UNDERTAKINGS or by.is_firm_admin
    if request.method != "POST" and not (application.is_editable and is_theirs):
        return redirect("application", pk)
    firm, listed = application.firm, matching.identity_of(request.GET.get("listed", "")) if key == "identity" else {}
    return step_page(
        request,
        current,
        lambda form, seen: services.save_step(application, key, form.typed(), by=by, seen=seen),
        reload=lambda: Progress(Application.objects.get(pk=pk)).step(key),
        onward=lambda: Progress(Application.objects.get(pk=pk)).url_after(key),
        initial=matching.identity_of(firm.sec_number)
        | firm.membership.details
        | {"name": firm.name, "sec_number": firm.sec_number},
        chosen=listed,
        autosaves=key != UNDERTAKINGS,
        template="applications/identity.html" if key == "identity" else "pages/step.html",
        **_frame(application),
    )


@allow(FILERS)
def documents(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    progress = Progress(application)

    def act(**chosen: list[Any]) -> Done:
        """Every button uploads whatever files are chosen, so that none is dropped."""
        by, go, removed = actor_of(request), request.POST.get("go"), request.POST.get("remove", "")
        names = [file.name for files in chosen.values() for file in files]
        if go == "upload" and not names:
            raise Invalid.because("required", "Choose a file first.")
        for item, files in chosen.items():
            for file in files:
                services.attach(application, item, file, by=by, field=item)
        if removed.isdecimal() and len(removed) < 19:
            services.detach(application, int(removed), by=by)
        onward = Progress(Application.objects.get(pk=pk)).url_after("documents")
        return Done(onward if go == "on" else request.path, f"Uploaded: {wording.listed(names)}." if names else "")

    return form_page(
        request,
        UploadForm,
        act,
        template="applications/documents.html",
        title="Agreements and documents",
        intro="Only your firm's filers and the exchange's reviewers and auditors can open these.",
        accepted=ACCEPTED,
        progress=progress,
        **_frame(application),
    )


@allow(FILERS)
@require_POST
def remove_document(request: HttpRequest, pk: int, document_id: int) -> HttpResponse:
    services.detach(get_object_or_404(Application, pk=pk), document_id, by=actor_of(request))
    return redirect("application-documents", pk)


@allow(FILERS)
def principals(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    progress = Progress(application)
    task = progress.task("principals")
    context = {"task": task, "principals": progress.principals, "onward": progress.url_after("principals")}
    return render(request, "applications/principals.html", context | _frame(application))


@allow(FILERS)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    if request.method != "POST" and not application.is_editable:
        return redirect("application", pk)
    progress, last = Progress(application), application.submissions.order_by("number").last()
    rows, version = progress.rows(), version_seen(request) or application.version

    def act(cover_note: str, certified: bool) -> Done:
        submission = services.submit(application, cover_note, by=actor_of(request), version=version)
        return Done(reverse("application-receipt", args=[pk, submission.number]) if submission else application.path)

    return form_page(
        request,
        SubmitForm,
        act,
        template="applications/review.html",
        title="Review and submit",
        button="Submit the application",
        progress=progress,
        rows=rows,
        last=last,
        changes=comparing.differences(last.rows, rows) if last else None,
        # The page shows the application as it now is, so a second try is made knowingly.
        version=application.version,
        **_frame(application),
    )


@allow(FILERS)
def receipt(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    submission = get_object_or_404(application.submissions, number=number)
    return render(request, "applications/receipt.html", {"submission": submission, **_frame(application)})


@allow(FIRM_ADMINS)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)

    def act() -> Done:
        services.withdraw(application, by=actor_of(request))
        return Done(reverse("application", args=[pk]), "The application is withdrawn.")

    intro = "You can apply again later, starting from these answers."
    title = "Withdraw the application"
    return form_page(request, Form, act, title=title, intro=intro, button=title, **_frame(application), dangerous=True)


def _frame(application: Application) -> dict[str, Any]:
    return {"back": reverse("application", args=[application.pk]), "back_label": "Membership application"}
