"""Each person's confirmation of their Form U4. A renewal is locked before its confirmations."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet

from membership.optional.renewal import sections
from membership.optional.renewal.models import (
    IN_PROGRESS,
    OUTSTANDING,
    PERSON_PERIOD,
    RULE,
    ConfirmationState,
    Renewal,
    U4Confirmation,
)
from portal import clock, ssns, wording
from portal.accounts.roles import FILERS, TIMER, Actor
from portal.audit import trail
from portal.db import bulk
from portal.deadlines import services as deadlines
from portal.deadlines.calculator import DeadlineCalculator
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, Problem
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, is_open, perform
from registration.filings.models import Filing
from registration.filings.models import State as FilingState
from registration.people import notices
from registration.people.models import Registration

MOST_NAMED = 20


def locked(rows: QuerySet[U4Confirmation]) -> list[U4Confirmation]:
    joined = rows.select_related("association__person", "renewal").defer("renewal__confirmed")
    return list(joined.order_by("pk").select_for_update(no_key=True, of=["self"]))


def request(renewal: Renewal, by: Actor) -> None:
    """Ask everyone who is registered today. Someone who registers later has only just signed their U4."""
    new = [
        U4Confirmation(renewal=renewal, firm_id=renewal.firm_id, association=each, person_id=each.person_id)
        for each in sections.roster(renewal.firm_id).select_related("person").order_by("pk")
    ]
    bulk.insert(new)
    citation = clock.book().cite(RULE)
    trail.write([trail.event(each, "requested", f"Requested: {each}", by=by, citation=citation) for each in new])
    update_deadlines(new)
    due = wording.day(DeadlineCalculator()(PERSON_PERIOD, renewal.opened_on).due_on)
    asking = (
        f"{renewal.firm} is renewing its membership. Sign in, read your Form U4, and confirm by {due} that it is "
        "still accurate, or report what has changed."
    )
    outbox.send(
        outbox.Letter(
            f"Confirm your Form U4 by {due}",
            [asking, f"The rule: {citation}."],
            renewal.firm_id,
            notices.addressee(each.association),
            each.path,
            routine=True,
            is_for_firm=False,
        )
        for each in new
    )


def update_deadlines(confirmations: Sequence[U4Confirmation], by: Actor = TIMER) -> None:
    stored, calculator, dues = deadlines.owned_by(confirmations), DeadlineCalculator(), []
    for each in confirmations:
        rows, opened_on = stored[each.pk], each.renewal.opened_on
        count = rows[0].count if rows else calculator(PERSON_PERIOD, opened_on)
        met_on = each.answered_on if each.answered_on and each.answered_on <= count.due_on else None
        canceled_on = None
        if not each.answered_on and each.state != ConfirmationState.REQUESTED:
            since = (rows[0].cancels_on if rows else None) or clock.today()
            canceled_on = since if since <= count.due_on else None
        about, email = each.association.label, each.association.email
        dues.append(deadlines.Due(PERSON_PERIOD, count, each, each, about, opened_on, email, met_on, canceled_on, True))
    deadlines.reconcile([row for rows in stored.values() for row in rows], dues, by=by)


def catch_up(confirmations: Sequence[U4Confirmation]) -> None:
    update_deadlines(locked(U4Confirmation.objects.filter(pk__in=[each.pk for each in confirmations])))


def close(rows: QuerySet[U4Confirmation], by: Actor) -> None:
    closing = locked(rows.filter(state__in=OUTSTANDING))
    perform(U4Confirmation.close, closing, by=by)
    update_deadlines(closing, by)


def follow_roster(rows: QuerySet[U4Confirmation]) -> None:
    """Someone who has left owes no answer, and owes it again if they are back."""
    registered = sections.registered_today().filter(person__in=rows.values("person"))
    close(rows.exclude(association__in=registered), TIMER)
    back = locked(rows.filter(state=ConfirmationState.CLOSED, association__in=registered))
    perform(U4Confirmation.reopen, [each for each in back if not each.change], by=TIMER)
    perform(U4Confirmation.reopen_change, [each for each in back if each.change], by=TIMER)
    update_deadlines(back)


def follow_registrations(changed: Sequence[Registration]) -> None:
    if clock.book().has(RULE):
        associations = list({each.association_id for each in changed})
        rows = U4Confirmation.objects.filter(association_id__among=associations, renewal__state__in=IN_PROGRESS)
        if rows.exists():
            follow_roster(rows)


def _require_in_progress(renewal: Renewal) -> None:
    if not lock(renewal).is_in_progress:
        message = f"The {renewal} is over. A change to a U4 now goes to the firm directly."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite(RULE))


def _lock(confirmation: U4Confirmation, version: int | None) -> U4Confirmation:
    _require_in_progress(Renewal.objects.get(pk=confirmation.renewal_id))
    return lock(confirmation, version)


@service
def confirm(confirmation: U4Confirmation, *, by: Actor, version: int | None = None) -> None:
    confirmation = _lock(confirmation, version)
    perform(U4Confirmation.confirm, [confirmation], by=by)
    update_deadlines([confirmation], by)


@service
def report_change(confirmation: U4Confirmation, change: str, *, by: Actor, version: int | None = None) -> None:
    confirmation = _lock(confirmation, version)
    perform(U4Confirmation.report_change, [confirmation], by=by, note=change, change=ssns.hidden(change))
    update_deadlines([confirmation], by)
    # The change may be a disclosure, so the mail does not quote it.
    confirmation.tell_firm(
        f"{confirmation.association} reported a change to their U4",
        "Read it in the portal, and amend the U4 if it needs it.",
        f"If the firm learned the facts today, an amendment is due by "
        f"{wording.day(DeadlineCalculator()('u4_amendment', clock.today()).due_on)}, or sooner where the rules say so.",
        rule=RULE,
    )


def amendment_since_report(confirmation: U4Confirmation) -> Filing | None:
    filed = Filing.objects.filter(association=confirmation.association_id, form="U4", type="amendment")
    since = filed.filter(filed_at__gte=confirmation.reported_at or clock.now())
    return since.exclude(state=FilingState.SET_ASIDE).order_by("number").last()


@service
def resolve(confirmation: U4Confirmation, explanation: str = "", *, by: Actor, version: int | None = None) -> None:
    check(U4Confirmation.resolve, confirmation := _lock(confirmation, version), by)
    if not ((amendment := amendment_since_report(confirmation)) or explanation):
        message = "No amendment has been filed since the report. Amend the U4 first, or explain why none is needed."
        raise Invalid.because("required", message, "explanation", clock.book().cite(RULE))
    given: dict[str, Any] = {"amendment": amendment, "explanation": ssns.hidden(explanation)}
    perform(U4Confirmation.resolve, [confirmation], by=by, note=explanation, **given)
    outcome = "has amended your U4" if amendment else "has found that your U4 needs no amendment"
    outbox.send(
        [
            outbox.Letter(
                "The change that you reported is resolved",
                [f"{confirmation.firm} {outcome}. Sign in to read its answer."],
                confirmation.firm_id,
                notices.addressee(confirmation.association),
                confirmation.path,
                routine=True,
                is_for_firm=False,
            )
        ]
    )


@service
def mark_unreachable(confirmation: U4Confirmation, efforts: str, *, by: Actor, version: int | None = None) -> None:
    confirmation = _lock(confirmation, version)
    perform(U4Confirmation.mark_unreachable, [confirmation], by=by, note=efforts, efforts=ssns.hidden(efforts))
    update_deadlines([confirmation], by)


@service
def record(renewal: Renewal, people: Sequence[int], confirmed_on: date, evidence: str, *, by: Actor) -> None:
    """Confirmations that the firm collected itself. What a person has answered in the portal stands."""
    by.require(FILERS, renewal.parties)
    _require_in_progress(renewal)
    clock.require_past(confirmed_on, "confirmed_on")
    if confirmed_on < renewal.opened_on:
        message = f"The renewal opened on {wording.day(renewal.opened_on)}. An earlier confirmation does not count."
        raise Invalid.because("impossible_date", message, "confirmed_on")
    found = locked(renewal.confirmations.filter(person__crd__in=people))
    if strangers := sorted(set(people) - {each.association.person.crd for each in found}):
        problems = (f"Nobody with the CRD number {crd} was asked in this renewal." for crd in strangers[:MOST_NAMED])
        raise Invalid(*(Problem("not_asked", each, "people") for each in problems))
    waiting = [each for each in found if is_open(U4Confirmation.record, each)]
    given: dict[str, Any] = {"on": confirmed_on, "evidence": ssns.hidden(evidence)}
    perform(U4Confirmation.record, waiting, by=by, effective=confirmed_on, note=evidence, **given)
    update_deadlines(waiting, by)
