"""The firm's pages for drafts."""

from collections.abc import Iterable
from typing import Any

from django.contrib import messages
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
from portal.pages.steps import Status, Step, StepForm, step_page
from portal.pages.submitting import Done, finish, form_page, version_seen
from portal.refusals import NotFound, Refusal
from registration.drafts import checking, own_part, services, signing
from registration.drafts.forms import U5_ATTESTATION, AttestationForm, InvitationForm
from registration.drafts.models import INITIAL, OPEN, REVIEWABLE, Draft, Kind, State
from registration.drafts.plan import DETAIL, Plan
from registration.filings import copies, versions
from registration.filings.page import document_path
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
    if len(steps) == 1 and not draft.invitation_days:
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
        for file in form.cleaned_data.get("attachments", ()):
            with form.showing_refusals():
                services.attach(draft, key, file, by=by)

    def onward() -> str:
        steps = Plan(Draft.objects.get(pk=pk)).steps
        if ahead := next_step(steps.values(), key, is_amendment=plan.type == "amendment"):
            for warning in steps[key].form.warnings():  # the review page says these itself
                messages.warning(request, warning)
            return reverse("draft-step", args=[pk, ahead.key])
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
        template="drafts/step.html",
        exits={"invite": reverse("draft-invite", args=[pk])},
        record=draft,
        offers_invitation=draft.can_invite and key == next(iter(plan.steps)),
    )


def next_step(steps: Iterable[Step], key: str, is_amendment: bool) -> Step | None:
    """The first after this one that needs review. On a new form, details brought over from an earlier one do."""
    later = list(steps)
    later = later[[each.key for each in later].index(key) + 1 :]
    if not is_amendment and later and later[0].key.startswith(DETAIL):
        return later[0]
    return next((each for each in later if each.status != Status.COMPLETE), None)


@allow(FILERS)
def invite(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    if not draft.is_open:
        return _closed(draft)
    back, is_new = reverse("draft", args=[pk]), draft.kind in INITIAL

    who = "They get" if is_new else f"{Plan(draft).contact[0]} gets"

    def act(**identity: Any) -> Done:
        email = own_part.invite(draft, by=actor_of(request), **identity)
        return Done(back, f"A link is on its way to {email}. You will be told when they have finished.")

    return form_page(
        request,
        InvitationForm if is_new else Form,
        act,
        form_options={"initial": own_part.first_answers(draft)},
        title="Ask the person to fill in their part",
        caption=draft,
        intro=f"{who} a link to their own details, history and "
        "disclosure questions, with any answers that the draft has so far. Categories, titles and the hire date stay "
        "yours, and nothing is filed until you file it.",
        button="Send the link",
        back=back,
    )


@allow(FILERS)
@require_POST
def cancel_invitation(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)

    def act() -> Done:
        own_part.cancel_invitation(draft, by=actor_of(request))
        return Done(reverse("draft", args=[pk]), "Their link no longer works. What they saved is kept.")

    return finish(request, act)


@allow(FILERS)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    draft, by = get_object_or_404(Draft, pk=pk), actor_of(request)
    version = version_seen(request)

    def act(attested: bool = False, **undertakings: bool) -> Done:
        try:
            filing = services.file(draft, by=by, version=version, attestation=U5_ATTESTATION if attested else "")
        except Refusal as refusal:
            if not draft.is_open or refusal.status == 412:
                raise
            raise type(refusal).because(
                "refused", "It was not filed, and the draft is kept. See what to correct below."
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
        form_options={"is_initial": draft.kind in INITIAL, "is_u5": plan.form == "U5"},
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
        rows=versions.rows(after, every_question=plan.form == "U5", link=document_path),
        is_u5=plan.form == "U5",
        changes=versions.changes(before, after, document_path) if plan.type == "amendment" else None,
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
        request,
        Form,
        act,
        title=title,
        caption=draft,
        intro="Its answers are erased.",
        button=title,
        back=back,
        dangerous=True,
    )


def _closed(draft: Draft) -> HttpResponse:
    """Where Back, an old tab or a second click lands once the draft is filed or discarded."""
    if draft.filing_id:
        return redirect(draft.return_to or reverse("filing", args=[draft.filing_id]))
    return redirect("new-filing")
