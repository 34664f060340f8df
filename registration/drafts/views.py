"""The firm's pages for drafts."""

from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from portal import clock
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS
from portal.audit import trail
from portal.documents import pdf
from portal.pages.forms import Form
from portal.pages.paging import page_of
from portal.pages.steps import Status, StepForm, step_page
from portal.pages.submitting import Done, finish, form_page, version_seen
from portal.refusals import NotFound, Refusal
from registration.drafts import checking, services, signing
from registration.drafts.forms import AttestationForm
from registration.drafts.models import INITIAL, OPEN, REVIEWABLE, Draft, Kind, State
from registration.drafts.plan import Plan
from registration.filings import copies, versions
from registration.people.models import Association, Title

# A short form that starts filled in for a compliance officer.
PRINCIPAL = "principal"


@allow(FILERS)
def new(request: HttpRequest) -> HttpResponse:
    return render(
        request, "drafts/new.html", {"page": page_of(request, Draft.objects.filter(state__in=OPEN).order_by("-pk"))}
    )


@allow(FILERS)
@require_POST
def start(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in (*Kind.values, PRINCIPAL):
        raise NotFound.because("not_found", "There is no such form.")
    number, return_to = request.POST.get("association", ""), request.POST.get("return_to", "")
    association = get_object_or_404(Association, pk=number if number.isdecimal() else 0) if number else None
    if not (url_has_allowed_host_and_scheme(return_to, None) and return_to.startswith("/") and return_to.isprintable()):
        return_to = ""
    preset = {"categories": clock.book().categories_giving("supervise")[:1], "titles": [Title.CCO, Title.OFFICER]}
    draft = services.start(
        Kind.SHORT if kind == PRINCIPAL else Kind(kind),
        by=actor_of(request),
        association=association,
        preset=preset if kind == PRINCIPAL else None,
        return_to=return_to[:200],
    )
    return redirect("draft", draft.pk)


@allow(FILERS)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    if not draft.is_open:
        return _closed(draft)
    steps = list(Plan(draft).steps.values())
    if len(steps) == 1:
        is_done = steps[0].status == Status.COMPLETE
        return redirect("draft-review", pk) if is_done else redirect("draft-step", pk, steps[0].key)
    return render(
        request, "drafts/overview.html", {"record": draft, "steps": steps, "is_amendment": bool(draft.part("baseline"))}
    )


@allow(FILERS)
def step(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    draft, by = get_object_or_404(Draft, pk=pk), actor_of(request)
    if not draft.is_open:
        return _closed(draft)
    plan = Plan(draft)

    def save(form: StepForm, seen: str | None) -> None:
        services.save_step(draft, key, form.typed(), by=by, seen=seen)
        if (file := form.cleaned_data.get("signed_copy")) or form.cleaned_data.get("drop_copy"):
            with form.showing_refusals():
                services.set_signed_copy(draft, file, by=by)

    def onward() -> str:
        steps = Plan(Draft.objects.get(pk=pk)).steps
        later = list(steps.values())[list(steps).index(key) + 1 :]
        if ahead := [each for each in later if each.status != Status.COMPLETE]:
            return reverse("draft-step", args=[pk, ahead[0].key])
        return reverse("draft" if draft.part("baseline") else "draft-review", args=[pk])

    is_single = len(plan.steps) == 1
    return step_page(
        request,
        plan.step(key),
        save,
        reload=lambda: Plan(Draft.objects.get(pk=pk)).step(key),
        onward=onward,
        initial=draft.part("suggested"),
        back=(draft.return_to or reverse("new-filing")) if is_single else reverse("draft", args=[pk]),
        # A change would void the person's signature or link, so it must be made on purpose.
        autosaves=draft.state == State.EDITING,
        caption=draft.about if is_single else draft,
    )


@allow(FILERS)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    draft, by = get_object_or_404(Draft, pk=pk), actor_of(request)
    version = version_seen(request)

    def act(**attested: bool) -> Done:
        try:
            filing = services.file(draft, by=by, version=version)
        except Refusal as refusal:
            if not draft.is_open or refusal.status == 412:
                raise
            raise type(refusal).because(
                "refused", "It was not filed, and the draft is kept. See what to put right below."
            ) from None
        return Done(draft.return_to or reverse("filing", args=[filing.pk]), f"Filed. Your receipt is {filing.receipt}.")

    if not draft.is_open:
        # A second click arrives here, and is answered as the first was.
        return _closed(draft)
    plan = Plan(draft)
    before, after = checking.before_and_after(plan)
    return form_page(
        request,
        AttestationForm,
        act,
        form_options={"is_initial": draft.kind in INITIAL},
        template="drafts/review.html",
        title="Review and file",
        caption=draft,
        back=reverse("draft-step", args=[pk, next(iter(plan.steps))])
        if len(plan.steps) == 1
        else reverse("draft", args=[pk]),
        back_label="Change the answers",
        version=draft.version,
        record=draft,
        check=checking.check(plan, by),
        rows=versions.rows(after),
        changes=versions.changes(before, after) if plan.type == "amendment" else None,
        objection=draft.part("objection"),
        can_send=draft.kind in REVIEWABLE,
        events=trail.of(draft),
    )


@allow(FILERS)
@require_POST
def send(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)

    def act() -> Done:
        email = signing.send(draft, by=actor_of(request), version=version_seen(request))
        return Done(reverse("draft-review", args=[pk]), f"Sent to {email}. You will be told when they have answered.")

    return finish(request, act)


@allow(FILERS)
def copy(request: HttpRequest, pk: int) -> FileResponse:
    return draft_pdf(get_object_or_404(Draft, pk=pk, state__in=OPEN))


def draft_pdf(draft: Draft) -> FileResponse:
    return pdf.attachment(copies.of_draft(str(draft), draft.firm, *checking.before_and_after(Plan(draft))), "draft")


@allow(FILERS)
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)

    def act() -> Done:
        services.discard(draft, by=actor_of(request))
        return Done(reverse("new-filing"), "The draft is discarded.")

    title, back = "Discard the draft", reverse("draft", args=[pk])
    return form_page(
        request, Form, act, title=title, caption=draft, intro="Its answers are erased.", button=title, back=back
    )


def _closed(draft: Draft) -> HttpResponse:
    """Where Back, an old tab or a second click lands once the draft is filed or discarded."""
    if draft.filing_id:
        return redirect(draft.return_to or reverse("filing", args=[draft.filing_id]))
    return redirect("new-filing")
