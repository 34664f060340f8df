"""The person's side of a draft. They come by a link, and need no account."""

from datetime import date, timedelta

from django.urls import reverse

from portal import clock, links, wording
from portal.accounts.roles import FILERS, Actor, Role
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, LinkClosed
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform
from registration.drafts import checking
from registration.drafts.models import INITIAL, REVIEWABLE, Draft, State
from registration.drafts.plan import Plan

LINK_LASTS = timedelta(days=14)
# A rulebook with this entry lets a typed name stand for a signature.
ELECTRONIC_SIGNATURE = "electronic_signature"


def needs_ink(draft: Draft) -> bool:
    return draft.kind in INITIAL and ELECTRONIC_SIGNATURE not in clock.book().rules


def birth_date(draft: Draft) -> date:
    return date.fromisoformat(Plan(draft).contact[1])


@service
def send(draft: Draft, *, by: Actor, version: int | None = None) -> str:
    """Returns the address to which it went."""
    by.require(FILERS, draft.parties)
    draft = lock(draft, version)
    plan = Plan(draft)
    result = checking.check(plan, by)
    if draft.kind not in REVIEWABLE or (result.faults and not result.awaits_person):
        raise Conflict.because("incomplete", "Only a complete Form U4 can be sent to the person.")
    perform(Draft.send, [draft], by=by)
    email = str(checking.before_and_after(plan)[1]["email"])
    path = path_to(plan)
    outbox.mail(
        email,
        f"Please review your Form U4 for {draft.firm}",
        f"{draft.firm} has prepared a Form U4 about you. Please read it, and confirm it or say what is wrong:\n\n"
        f"{outbox.link(path)}\n\nThe link works for {LINK_LASTS.days} days, and will ask for your date of birth.",
    )
    return email


def path_to(plan: Plan) -> str:
    return reverse("review-draft", args=[links.signed_key(plan.draft, _salt(plan))])


@service
def find(key: str) -> Draft:
    waiting = Draft.objects.filter(state=State.SENT).select_related("firm", "association__person")
    if draft := links.opened_by(key, waiting, lambda each: _salt(Plan(each)), LINK_LASTS):
        return draft
    raise LinkClosed.because(
        "link_closed",
        "If you have answered already, there is nothing more to do. If not, the link has expired or the draft has "
        "changed: ask the firm for a new one.",
    )


@service
def sign(key: str, *, name: str, signed_on: date | None = None) -> None:
    draft, today = _lock(key), clock.today()
    if needs_ink(draft) and not (signed_on and draft.started_on <= signed_on <= today):
        message = f"Enter the date you signed the printed form: from {wording.day(draft.started_on)} through today."
        raise Invalid.because("required", message, "signed_on", clock.book().cite("signature"))
    undertakings = [f"{each.text} ({each.citation})" for each in clock.book().personal_undertakings.values()]
    consent = {
        "signed_on" if draft.kind in INITIAL else "acknowledged_on": (
            signed_on if needs_ink(draft) and signed_on else today
        ).isoformat(),
        "name": name,
        "record": "\n".join([f"Confirmed on {wording.moment(clock.now())}.", *undertakings]),
    }
    perform(Draft.sign, [draft], by=Actor(name, Role.INDIVIDUAL), consent=consent)
    _tell_firm(
        draft,
        f"Ready to file: {draft}",
        f"{draft.about} has reviewed and confirmed the draft. Your firm files it next.",
    )


@service
def object_to(key: str, message: str) -> None:
    draft = _lock(key)
    perform(Draft.object, [draft], by=Actor(draft.about, Role.INDIVIDUAL), note=message, message=message)
    _tell_firm(
        draft,
        f"A change is asked for: {draft}",
        f"{draft.about} says that something is wrong. Their message is in the portal.",
    )


def _lock(key: str) -> Draft:
    lock(find(key))
    return find(key)  # again, in case the firm changed it while we waited for the lock


def _salt(plan: Plan) -> str:
    return f"review {plan.substance}"


def _tell_firm(draft: Draft, subject: str, text: str) -> None:
    outbox.send([outbox.Letter(subject, [text], draft.firm_id, path=reverse("draft-review", args=[draft.pk]))])
