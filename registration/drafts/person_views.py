"""The pages on which a person reviews a draft about them. The link and their birth date are the only keys."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django_scopes import scopes_disabled

from portal.accounts.access import public
from portal.pages.submitting import Done, form_page
from portal.refusals import NotFound
from registration.drafts import checking, signing
from registration.drafts.forms import ConsentForm, ObjectionForm
from registration.drafts.models import Draft
from registration.drafts.plan import Plan
from registration.drafts.views import draft_pdf
from registration.filings import versions
from registration.people import claiming
from registration.people.forms import ProveIdentityForm

# In the session: the link whose birth date was given, and the link that was answered.
UNLOCKED, ANSWERED = "unlocked_draft", "answered_draft"


def by_link(view: Callable[[HttpRequest, str, Draft], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @public
    @wraps(view)
    def unlock(request: HttpRequest, key: str) -> HttpResponseBase:
        try:
            draft = signing.find(key)
        except NotFound:
            if request.session.get(ANSWERED) != key:
                raise
            return redirect("home")  # a second click, or Back

        def act(date_of_birth: date) -> Done:
            claiming.check_birth_date(date_of_birth, signing.birth_date(draft), f"draft {draft.pk}")
            request.session[UNLOCKED] = key
            return Done(request.path)

        # The visitor has no scope of their own, and the views read nothing but this draft's records.
        with scopes_disabled():
            if request.session.get(UNLOCKED) == key:
                return view(request, key, draft)
            intro = "The form is confidential, so first show that it is yours."
            return form_page(
                request,
                ProveIdentityForm,
                act,
                title="Review your Form U4",
                intro=intro,
                button="Continue",
                guard_repeats=False,
            )

    return unlock


@by_link
def review(request: HttpRequest, key: str, draft: Draft) -> HttpResponseBase:
    def act(name: str, signed_on: date | None = None, **agreed: Any) -> Done:
        signing.sign(key, name=name, signed_on=signed_on)
        request.session[ANSWERED] = key
        return Done(reverse("home"), f"Thank you. {draft.firm} files the form next, and you will get a copy.")

    plan = Plan(draft)
    before, after = checking.before_and_after(plan)
    return form_page(
        request,
        ConsentForm,
        act,
        form_options={"needs_ink": signing.needs_ink(draft)},
        template="drafts/consent.html",
        title="Review your Form U4",
        intro=f"{draft.firm} has prepared this, and has not filed it yet.",
        button="Confirm",
        key=key,
        rows=versions.rows(after, every_question=True),
        changes=versions.changes(before, after) if plan.type == "amendment" else None,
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
