"""The exchange's side of a request for information."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from portal import clock, ssns, wording
from portal.accounts.roles import DECIDERS, Actor
from portal.audit import trail
from portal.information_requests import following, selectors, subjects
from portal.information_requests.models import LIVE, InformationRequest, RequestItem, SavedWording, State
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, require_version, service
from portal.workflow.transitions import check, perform

USUAL_DAYS, MOST_DAYS = 14, 365
MOST_ITEMS, MOST_SAVED = 30, 100


def usual_due_date() -> date:
    return clock.today() + timedelta(days=USUAL_DAYS)


def items_of(message: str, items: Sequence[str]) -> list[str]:
    """A `message` is one item, whatever it holds."""
    if not (wanted := list(dict.fromkeys(ssns.hidden(each) for each in [message, *items] if each))):
        raise Invalid.because("required", "Say what you need.", "message")
    if len(wanted) > MOST_ITEMS:
        raise Invalid.because("too_many", f"Ask for at most {MOST_ITEMS} items at a time.", "items")
    return wanted


def as_text(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else "\n".join(f"{number}. {each}" for number, each in enumerate(items, 1))


def send(subject: Any, items: Sequence[str], due_on: date | None, *, by: Actor) -> InformationRequest:
    """For the service of the record that it is about, which holds that record's lock and tells the firm."""
    kind = subjects.kinds()[trail.type_of(subject)]
    _require_due(due_on := due_on or usual_due_date())
    if kind.waiting_state:
        earlier = selectors.about(subject).filter(state__in=LIVE).select_for_update(no_key=True)
        following.close(list(earlier), "The exchange asked again.", by)
    request = InformationRequest.objects.create(
        firm_id=subject.firm_id,
        subject_type=trail.type_of(subject),
        subject_id=subject.pk,
        about=kind.about(subject),
        requested_on=clock.today(),
        due_on=due_on,
    )
    RequestItem.objects.bulk_create(
        RequestItem(request=request, number=number, text=text) for number, text in enumerate(items, 1)
    )
    summary = f"Information requested: {wording.counted(len(items), 'item')}"
    trail.record(request, "requested", summary, by=by, citation=following.citation_of(request))
    following.keep_deadlines([request], by)
    return request


def when_due(request: InformationRequest) -> str:
    """A sentence for the message to the firm."""
    return f"Answer in the portal by {wording.weekday(request.due_on)}." if request.due_on else "Answer in the portal."


@service
def ask_again(
    request: InformationRequest,
    message: str = "",
    items: Sequence[str] = (),
    due_on: date | None = None,
    *,
    by: Actor,
    version: int | None = None,
) -> InformationRequest:
    """Closes an answered request, and returns the new one."""
    by.require(DECIDERS)
    require_version(request, version)
    subject = subjects.subject_of(request)
    if request.state != State.ANSWERED:
        raise Conflict.because("wrong_state", "Only a request that the firm has answered can be asked again.")
    subjects.kind_of(request).ask(subject, items=items_of(message, items), due_on=due_on, by=by)
    if (request := lock(request)).state in LIVE:
        following.close([request], "The exchange asked again.", by)
    return selectors.about(subject)[0]


def can_be_closed(request: InformationRequest) -> bool:
    """Not while an application or a filing waits for the answer, since nobody would then act on that."""
    return request.state == State.ANSWERED or (request.state in LIVE and not subjects.kind_of(request).waiting_state)


@service
def close(request: InformationRequest, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    request = lock(request, version)
    check(InformationRequest.close, request, by)
    if not can_be_closed(request):
        what = subjects.kind_of(request).model._meta.verbose_name
        raise Conflict.because("wrong_state", f"The {what} is waiting for this answer. Deciding it closes the request.")
    if request.state == State.OPEN:
        _tell(request, "No longer needed", "The exchange has closed this request, and needs no answer.")
    following.close([request], "", by)


@service
def reschedule(request: InformationRequest, due_on: date, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    request = lock(request, version)
    check(InformationRequest.reschedule, request, by)
    _require_due(due_on)
    if request.due_on and due_on <= request.due_on:
        message = f"The firm was told {wording.day(request.due_on)}. Enter a later date."
        raise Invalid.because("impossible_date", message, "due_on")
    perform(InformationRequest.reschedule, [request], by=by, note=f"Now {wording.day(due_on)}.", due_on=due_on)
    following.keep_deadlines([request], by)
    _tell(request, "New date", when_due(request))


def _tell(request: InformationRequest, news: str, text: str) -> None:
    letter = outbox.Letter(f"{news}: {request}", [f"{request}.", text], request.firm_id, path=request.path)
    outbox.send([letter])


def _require_due(due_on: date) -> None:
    if not clock.today() <= due_on <= clock.today() + timedelta(days=MOST_DAYS):
        raise Invalid.because("impossible_date", "Enter a date from today to a year from now.", "due_on")


@service
def save_wording(text: str, *, by: Actor) -> SavedWording:
    by.require(DECIDERS)
    if same := SavedWording.objects.filter(text=(text := ssns.hidden(text))).first():
        return same
    if SavedWording.objects.count() >= MOST_SAVED:
        raise Conflict.because("too_many", f"Up to {MOST_SAVED} items can be saved. Remove one first.")
    return SavedWording.objects.create(text=text)


@service
def change_wording(saved: SavedWording, text: str, *, by: Actor) -> None:
    by.require(DECIDERS)
    SavedWording.objects.filter(pk=saved.pk).update(text=ssns.hidden(text))


@service
def remove_wording(saved: SavedWording, *, by: Actor) -> None:
    by.require(DECIDERS)
    SavedWording.objects.filter(pk=saved.pk).delete()
