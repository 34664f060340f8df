"""The pages on which a person fills in or reviews a draft about them. The link and their birth date are the keys."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial, wraps
from typing import Any

from django.core.signing import BadSignature, dumps, loads
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django_scopes import scopes_disabled

from portal.accounts.access import public
from portal.documents import services as documents
from portal.documents.views import response_for
from portal.pages.forms import Form
from portal.pages.steps import Status, StepForm, step_page
from portal.pages.submitting import Done, form_page
from portal.refusals import NotFound
from registration.drafts import checking, own_part, signing
from registration.drafts.forms import ConsentForm, ObjectionForm
from registration.drafts.models import Draft
from registration.drafts.plan import Plan
from registration.drafts.views import draft_pdf, next_step
from registration.filings import attachments, disclosures, versions
from registration.people import claiming
from registration.people.forms import ProveIdentityForm

# In the session: the link whose birth date was given, and the link that was answered.
UNLOCKED, ANSWERED = "unlocked_draft", "answered_draft"
# What the signing page shows without being opened.
SUMMARY = ("categories", "titles", "employed_on", "exams")


def by_link(
    view: Callable[..., HttpResponseBase], find: Callable[[str], Draft] = signing.find
) -> Callable[..., HttpResponseBase]:
    @public
    @wraps(view)
    def unlock(request: HttpRequest, key: str, **more: Any) -> HttpResponseBase:
        try:
            draft = find(key)
        except NotFound:
            if request.session.get(ANSWERED) != key:
                raise
            return redirect("home")  # a second click, or Back

        def act(date_of_birth: date) -> Done:
            claiming.check_birth_date(date_of_birth, signing.birth_date(draft), f"draft {draft.pk}")
            request.session[UNLOCKED] = key
            return Done(request.path)

        if _was_unlocked(request, key):
            request.session[UNLOCKED] = key
        # The visitor has no scope of their own, and the views read nothing but this draft's records.
        with scopes_disabled():
            if request.session.get(UNLOCKED) == key:
                return view(request, key, draft, **more)
            intro = "The form is confidential, so first show that it is yours."
            return form_page(
                request,
                ProveIdentityForm,
                act,
                title="Open your Form U4",
                intro=intro,
                button="Continue",
                guard_repeats=False,
            )

    return unlock


def _was_unlocked(request: HttpRequest, key: str) -> bool:
    """A step says so itself, so that its answers are saved even if the session ended while it was open."""
    try:
        return bool(loads(request.POST.get("unlocked", ""), salt=UNLOCKED, max_age=timedelta(days=1)) == key)
    except BadSignature:
        return False


@by_link
def review(request: HttpRequest, key: str, draft: Draft) -> HttpResponseBase:
    def act(name: str, signed_on: date | None = None, **agreed: Any) -> Done:
        signing.sign(key, name=name, signed_on=signed_on)
        request.session[ANSWERED] = key
        return Done(reverse("home"), f"Thank you. {draft.firm} files the form next, and you will get a copy.")

    plan = Plan(draft)
    before, after = checking.before_and_after(plan)

    def link(pk: int) -> str:
        return reverse("review-draft-document", args=[key, pk])

    rows = versions.rows(after, every_question=True, link=link)
    return form_page(
        request,
        ConsentForm,
        act,
        form_options={"needs_ink": signing.needs_ink(draft)},
        template="drafts/consent.html",
        title="Review your Form U4",
        record=draft,
        button="Confirm",
        key=key,
        rows=rows,
        summary=[row for row in rows if row.key in SUMMARY],
        name=" ".join(after[part] for part in ("first_name", "middle_name", "last_name", "suffix") if part in after),
        yes=[(each, disclosures.type_of(each).title) for each in after.get("disclosures", ())],
        changes=versions.changes(before, after, link) if plan.type == "amendment" else None,
    )


@by_link
def copy(request: HttpRequest, key: str, draft: Draft) -> HttpResponseBase:
    return draft_pdf(draft)


@by_link
def object_to(request: HttpRequest, key: str, draft: Draft) -> HttpResponseBase:
    def act(message: str) -> Done:
        signing.object_to(key, message)
        request.session[ANSWERED] = key
        return Done(reverse("home"), f"{draft.firm} has your message.")

    back = reverse("review-draft", args=[key])
    return form_page(request, ObjectionForm, act, title="Say what is wrong", button="Send to the firm", back=back)


@by_link
def document(request: HttpRequest, key: str, draft: Draft, pk: int) -> HttpResponseBase:
    if not (found := attachments.of(checking.before_and_after(Plan(draft))[1]).get(pk)):
        raise NotFound.because("not_found", "This form has no such attachment.")
    return response_for(found, documents.content_of(found, by=own_part.person_of(draft)))


@partial(by_link, find=own_part.find)
def own_steps(request: HttpRequest, key: str, draft: Draft) -> HttpResponseBase:
    def act() -> Done:
        own_part.hand_in(key)
        request.session[ANSWERED] = key
        return Done(reverse("home"), f"Thank you. {draft.firm} finishes the form next, and may ask you to sign it.")

    steps = own_part.steps(Plan(draft)).values()
    return form_page(
        request,
        Form,
        act,
        template="drafts/own_part.html",
        title="Your part of the Form U4",
        record=draft,
        key=key,
        steps=steps,
        is_complete=all(each.status == Status.COMPLETE for each in steps),
    )


@partial(by_link, find=own_part.find)
def own_step(request: HttpRequest, key: str, draft: Draft, name: str) -> HttpResponseBase:
    plan, back = Plan(draft), reverse("own-part", args=[key])

    def save(form: StepForm, seen: str | None) -> None:
        own_part.save_step(key, name, form.typed(), seen=seen)
        for file in form.cleaned_data.get("attachments", ()):
            with form.showing_refusals():
                own_part.attach(key, name, file)

    def onward() -> str:
        steps = own_part.steps(Plan(Draft.objects.get(pk=draft.pk))).values()
        ahead = next_step(steps, name, is_amendment=plan.type == "amendment")
        return reverse("own-part-step", args=[key, ahead.key]) if ahead else back

    return step_page(
        request,
        own_part.step(plan, name),
        save,
        reload=lambda: own_part.step(Plan(Draft.objects.get(pk=draft.pk)), name),
        onward=onward,
        back=back,
        template="drafts/own_step.html",
        unlocked=dumps(key, salt=UNLOCKED),
        back_label="Your part of the Form U4",
        caption=f"For {draft.firm}. “The person” is you.",
    )
