"""Keeping a request in line with its due date, and with the record that it is about."""

from collections.abc import Sequence

from django.db.models import Exists, F, OuterRef

from portal import clock, rulebook, ssns, wording
from portal.accounts.roles import TIMER, Actor
from portal.audit import trail
from portal.deadlines import owning
from portal.information_requests import subjects
from portal.information_requests.models import LIVE, InformationRequest, RequestItem, State
from portal.notices import outbox
from portal.workflow.services import service
from portal.workflow.transitions import Move, perform
from portal.worklist import services as worklist

RULE, TASK = "further_information", "request_overdue"
REMINDERS = (7, 3, 1)


def citation_of(request: InformationRequest) -> str:
    return clock.book().cite(subjects.kind_of(request).rule)


def keep_deadlines(requests: Sequence[InformationRequest], by: Actor = TIMER) -> None:
    """The requests are locked."""
    book = clock.book()
    for each in requests:
        if not each.due_on:
            continue
        rule = book.rules[RULE].model_copy(update={"title": "Answer to the exchange", "citation": citation_of(each)})
        why = f"The exchange asked on {wording.day(each.requested_on)}, and set this date."
        count = rulebook.stated_last_day(rule, each.requested_on, each.due_on, why, book.zone, REMINDERS)
        has_just_passed = each.days_overdue and owning.is_behind(each)
        due = owning.due(each, RULE, count, each.answered_on, each.closed_on)
        owning.keep(each, [due], by=by)
        if has_just_passed:
            _report_overdue(each, count)
        elif not each.days_overdue:
            worklist.drop_task(TASK, each)


def _report_overdue(request: InformationRequest, count: rulebook.DueDate) -> None:
    news = f"The answer was due on {wording.day(count.due_on)}."
    paragraphs = [f"{request}.", f"{news} Send it now, or ask the exchange for more time."]
    outbox.send([outbox.Letter(f"Overdue: {request}", paragraphs, request.firm_id, path=request.path, is_legal=False)])
    worklist.raise_task(
        TASK,
        request,
        f"{request.firm} has not answered: {request.about}",
        f"{news} The firm has been told that it is overdue. Give it more time, or act without the answer.",
        citation=count.period.citation,
        page=request,
        on=count.consequence_on,
    )


def mark_answered(request: InformationRequest, text: str, by: Actor) -> None:
    """`text` is an answer to the whole request, which is its item's reply if it has only one."""
    text, items = ssns.hidden(text), list(request.items.all())
    request.items.update(reply=F("draft"), draft="")
    if len(items) == 1 and text and not items[0].draft:
        request.items.update(reply=text)
        text = ""
    perform(InformationRequest.answer, [request], by=by, text=text)
    keep_deadlines([request], by)


def close(requests: Sequence[InformationRequest], why: str, by: Actor) -> None:
    perform(InformationRequest.close, requests, by=by, note=why)
    keep_deadlines(requests, by)


def follow_transitions(moves: Sequence[Move]) -> None:
    """One query for any number of records, and none unless a transition bears on requests."""
    performed = {move.transition for move in moves}
    for key, kind in subjects.kinds().items():
        if performed.isdisjoint(bearing := {kind.answered_by, *kind.closed_by}):
            continue
        by_subject = {move.record.pk: move for move in moves if move.transition in bearing}
        live = InformationRequest._base_manager.filter(subject_type=key, subject_id__among=by_subject, state__in=LIVE)
        for request in live.select_for_update(no_key=True).order_by("pk"):
            move = by_subject[request.subject_id]
            if move.transition is not kind.answered_by:
                close([request], f"The {kind.model._meta.verbose_name} is no longer pending.", move.by)
            elif request.state == State.OPEN:
                mark_answered(request, move.note, move.by)


@service
def adopt_earlier() -> None:
    """Release 1 kept a request as the `message` of its record. Each gets one item, and no due date."""
    for key, kind in subjects.kinds().items():
        if not kind.waiting_state:
            continue
        known = InformationRequest.objects.filter(subject_type=key, subject_id=OuterRef("pk"), state=State.OPEN)
        waiting = kind.model._base_manager.filter(~Exists(known), state=kind.waiting_state)
        # Another process that is starting may have adopted one while this waited for its lock.
        locked = [each.pk for each in waiting.select_for_update(no_key=True).order_by("pk")]
        for record in waiting.filter(pk__in=locked) if locked else ():
            asked = trail.of(record).filter(details__to=kind.waiting_state).exclude(details__from=kind.waiting_state)
            request = InformationRequest.objects.create(
                firm_id=record.firm_id,
                subject_type=key,
                subject_id=record.pk,
                about=kind.about(record),
                requested_on=asked.values_list("effective_on", flat=True).first() or clock.today(),
            )
            RequestItem.objects.create(request=request, number=1, text=record.message)
