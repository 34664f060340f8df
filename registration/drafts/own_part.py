"""The firm invites the person to fill in their own part of a draft Form U4. They come by a link, with no account."""

import secrets
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django.core.files import File
from django.urls import reverse

from portal import clock, links, wording
from portal.accounts.roles import FILERS, Actor, Role
from portal.notices import outbox
from portal.pages.steps import Status, Step, StepForm, Typed, require_unchanged
from portal.refusals import Conflict, Invalid, LinkClosed, NotFound
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform
from registration.drafts import services, u4_steps
from registration.drafts.models import INITIAL, REVIEWABLE, Draft, State
from registration.drafts.plan import Plan
from registration.drafts.signing import LINK_LASTS

# The person neither sees nor changes these. The address and the birth date are what open their link.
FIRMS_FIELDS = {"email", "date_of_birth", *u4_steps.Role.base_fields, *u4_steps.Signature.base_fields}


def steps(plan: Plan) -> dict[str, Step]:
    """The draft's steps that ask the person something, without the firm's fields."""
    return {
        key: Step(
            key,
            "Your details" if key in ("form", "identity") else step.title,
            partial(_own_form, step.make_form),
            None if step.saved is None else _own(step.saved),
        )
        for key, step in plan.steps.items()
        if step.form.fields.keys() - FIRMS_FIELDS
    }


def step(plan: Plan, key: str) -> Step:
    if not (found := steps(plan).get(key)):
        raise NotFound.because("no_such_step", "Your part of this form has no such step.")
    return found


def _own_form(make_form: Callable[..., StepForm], *args: Any, **kwargs: Any) -> StepForm:
    form = make_form(*args, **kwargs)
    form.fields = {name: field for name, field in form.fields.items() if name not in FIRMS_FIELDS}
    return form


def _own(typed: Typed) -> Typed:
    return {name: value for name, value in typed.items() if name not in FIRMS_FIELDS}


def first_answers(draft: Draft) -> Typed:
    """Of the step that says who the person is, or what it would start with."""
    first = next(iter(Plan(draft).steps.values()))
    suggested = {name: value for name, value in draft.part("suggested").items() if name in first.form.fields}
    return suggested if first.saved is None else first.saved


@service
def invite(draft: Draft, *, by: Actor, version: int | None = None, **identity: str | date) -> str:
    """`identity` first fills in their name, address and birth date. Returns the address to which the link went."""
    by.require(FILERS, draft.parties)
    draft = lock(draft, version)
    check(Draft.invite, draft, by)
    if draft.kind not in REVIEWABLE:
        raise Conflict.because("not_applicable", "Only a Form U4 or its amendment has a part for the person.")
    if identity:
        given = {name: str(value) for name, value in identity.items() if value}
        services.store_step(draft, next(iter(Plan(draft).steps)), first_answers(draft) | given, by)
    email, born = Plan(draft).contact
    if not (email and born and draft.about):
        raise Invalid.because("required", "Enter the person's name, email address and date of birth first.")
    invitation = {"salt": secrets.token_hex(16), "sent_on": clock.today().isoformat()}
    perform(Draft.invite, [draft], by=by, invitation=invitation)
    outbox.mail(
        email,
        f"Please fill in your part of a Form U4 for {draft.firm}",
        f"{draft.firm} is preparing {'a' if draft.kind in INITIAL else 'an amendment to your'} Form U4, and asks you "
        f"for your own details and your answers to the disclosure questions:\n\n{outbox.link(path_to(draft))}\n\n"
        f"You can stop and come back until {wording.day(clock.today() + LINK_LASTS)}. "
        "The link will ask for your date of birth.",
    )
    return email


def path_to(draft: Draft) -> str:
    return reverse("own-part", args=[links.signed_key(draft, _salt(draft))])


@service
def cancel_invitation(draft: Draft, *, by: Actor, version: int | None = None) -> None:
    by.require(FILERS, draft.parties)
    perform(Draft.cancel_invitation, [lock(draft, version)], by=by)


@service
def find(key: str) -> Draft:
    waiting = Draft.objects.filter(state=State.INVITED).select_related("firm", "association__person")
    if draft := links.opened_by(key, waiting, _salt, LINK_LASTS):
        return draft
    raise LinkClosed.because(
        "link_closed",
        "If you have sent your part to the firm, there is nothing more to do for now. If not, the link has expired "
        "or been replaced: ask the firm for a new one. What you saved is kept.",
    )


@service
def save_step(key: str, name: str, typed: Typed, *, seen: str | None = None) -> None:
    draft = _lock(key)
    plan = Plan(draft)
    require_unchanged(step(plan, name).saved, seen, typed)
    firms = {field: value for field, value in (plan.step(name).saved or {}).items() if field in FIRMS_FIELDS}
    services.store_step(draft, name, firms | _own(typed), person_of(draft))


@service
def attach(key: str, name: str, file: "File[bytes]") -> None:
    draft = _lock(key)
    services.store_attachment(draft, name, file, person_of(draft))


@service
def hand_in(key: str) -> None:
    draft = _lock(key)
    if unfinished := [each for each in steps(Plan(draft)).values() if each.status != Status.COMPLETE]:
        raise Conflict.because("incomplete", f"“{unfinished[0].title}” is not complete.")
    perform(Draft.hand_in, [draft], by=person_of(draft))
    text = f"{draft.about} has filled in their part. Your firm checks it and finishes the form next."
    path = reverse("draft", args=[draft.pk])
    outbox.send([outbox.Letter(f"Back from the person: {draft}", [text], draft.firm_id, path=path)])


def person_of(draft: Draft) -> Actor:
    return Actor(draft.about, Role.INDIVIDUAL)


def _lock(key: str) -> Draft:
    lock(find(key))
    return find(key)  # again, in case the firm changed it while we waited for the lock


def _salt(draft: Draft) -> str:
    return f"own part {draft.part('invitation').get('salt')}"
