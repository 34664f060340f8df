"""A renewal from its opening to its certification. Locks go in this order: membership, renewal, confirmation."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet

from membership.deficiencies import services as deficiencies
from membership.deficiencies.models import Deficiency
from membership.dues import fees
from membership.dues.models import Occasion
from membership.optional.renewal import confirmations, sections
from membership.optional.renewal.models import (
    FIRM_PERIOD,
    IN_PROGRESS,
    RULE,
    ConfirmationState,
    Renewal,
    Section,
    State,
)
from membership.standing import recomputing as standing
from membership.standing.models import Membership
from portal import clock, wording
from portal.accounts.roles import TIMER, Actor
from portal.deadlines import owning
from portal.refusals import Conflict, Invalid, Problem, Stale
from portal.rulebook import DueDate, counting
from portal.workflow.services import lock, require_version, service
from portal.workflow.transitions import check, perform
from registration.history.outcome import Reason

DEFICIENCY = "renewal_overdue"
CERTIFICATION = (
    "I certify that the firm's contacts, portal users and registered people are as confirmed here, that a Form U5 "
    "has been filed for everyone who has left, and that the firm knows of no Form U4 that is inaccurate."
)
CONFIRMING = {
    Section.CONTACTS: Renewal.confirm_contacts,
    Section.USERS: Renewal.confirm_users,
    Section.ROSTER: Renewal.confirm_roster,
}


def recompute(renewals: Sequence[Renewal], by: Actor = TIMER) -> None:
    """Bring locked renewals and their deadlines up to now."""
    for renewal in renewals:
        count = owning.counted(renewal, FIRM_PERIOD, renewal.opened_on)
        _keep_deadline(renewal, count, by)
        if renewal.due_on != count.due_on:  # a closure has moved a deadline in business days
            renewal.due_on = count.due_on
            renewal.save(update_fields=["due_on"])
        if renewal.state == State.OPEN and count.passes_at <= clock.now():
            perform(Renewal.miss, [renewal], by=TIMER, effective=count.consequence_on)
            # Last year's may still be open, and would keep this one from raising its task.
            cure_deficiency(renewal.firm_id, f"The {renewal} is now overdue too.", TIMER)
            lack = Reason(DEFICIENCY, "The annual renewal is overdue.", count.period.citation)
            note = f"The {renewal} was due by {wording.day(count.due_on)}. Certifying it ends this deficiency."
            deficiencies.find(Membership.objects.get(firm=renewal.firm_id), [lack], by=TIMER, note=note)


def _keep_deadline(renewal: Renewal, count: DueDate, by: Actor) -> None:
    owning.keep(renewal, [owning.due(renewal, FIRM_PERIOD, count, renewal.certified_on, renewal.closed_on)], by=by)


def _lock_and_refresh(renewal: Renewal, version: int | None = None) -> Renewal:
    require_version(renewal := lock(renewal), version)
    if renewal.is_in_progress:
        recompute([renewal])
    return renewal


def cure_deficiency(firm_id: int | None, note: str, by: Actor) -> None:
    """With no firm, every firm's."""
    found = Deficiency.objects.filter(code=DEFICIENCY)
    deficiencies.close(found.filter(firm=firm_id) if firm_id else found, by=by, note=note)


@service
def confirm(renewal: Renewal, section: Section, checksum: str = "", *, by: Actor) -> None:
    """`checksum` is that of the rows that a page showed."""
    check(CONFIRMING[section], renewal := _lock_and_refresh(renewal), by)
    rows = sections.current_rows(renewal.firm_id, section)
    if checksum and checksum != sections.checksum(rows):
        message = f"The {section.label.lower()} have changed since you opened the page. Go back and check them again."
        raise Stale.because("stale", message)
    if section == Section.CONTACTS and (missing := sections.missing_contacts(renewal.firm_id)):
        message = f"First add these to the firm's details: {wording.listed(missing)}."
        raise Conflict.because("contacts_missing", message, citation=clock.book().cite(RULE))
    perform(CONFIRMING[section], [renewal], by=by, rows=rows)


def outstanding(renewal: Renewal) -> Iterator[Problem]:
    """What stands in the way of certifying."""
    for each in (sections.status(renewal, section) for section in Section):
        if not each.is_confirmed:
            what = each.section.label.lower()
            message = f"Confirm the {what} again: they have changed." if each.confirmed_on else f"Confirm the {what}."
            yield Problem(f"{each.section}_unconfirmed", message)
    staying = renewal.confirmations.filter(association__in=sections.roster(renewal.firm_id))
    if size := staying.filter(state=ConfirmationState.REQUESTED).count():
        yield Problem("u4s_unconfirmed", f"Get an answer on {wording.counted(size, 'U4')}.")
    if size := staying.filter(state=ConfirmationState.REPORTED).count():
        yield Problem("changes_unresolved", f"Resolve {wording.counted(size, 'reported change')}.")


def fee_occasions(people: int) -> dict[str, int]:
    return {Occasion.RENEWAL: 1, Occasion.RENEWAL_PERSON: people}


@service
def certify(renewal: Renewal, signer_name: str, signer_title: str, *, by: Actor, version: int | None = None) -> None:
    standing.lock_and_refresh(renewal.firm_id)  # an invoice bears on a resignation
    check(Renewal.certify, renewal := _lock_and_refresh(renewal, version), by)
    confirmations.follow_roster(renewal.confirmations.all())
    if problems := list(outstanding(renewal)):
        raise Conflict(*problems)
    people = len(renewal.confirmed[Section.ROSTER])
    invoice = fees.charge(renewal.firm, fee_occasions(people), f"Fees for the {renewal}")
    signed: dict[str, Any] = {"signer_name": signer_name, "signer_title": signer_title, "invoice": invoice}
    perform(Renewal.certify, [renewal], by=by, note=f"{CERTIFICATION}\n{signer_name}, {signer_title}", **signed)
    recompute([renewal], by)
    cure_deficiency(renewal.firm_id, f"The {renewal} is certified.", by)
    renewal.tell_firm(
        f"Your {renewal} is certified",
        f"{signer_name} certified it, with {wording.counted(people, 'registered individual')}.",
        f"The fees are on {invoice.reference}." if invoice else "No fee is due.",
        rule=RULE,
    )


@service
def extend(renewal: Renewal, until: date, reason: str, *, by: Actor, version: int | None = None) -> None:
    check(Renewal.extend, renewal := _lock_and_refresh(renewal, version), by)
    if until <= renewal.due_on or until < clock.today():
        message = f"Enter a date after the present deadline, {wording.day(renewal.due_on)}, and not in the past."
        raise Invalid.because("impossible_date", message, "until")
    was_overdue, count = renewal.state == State.OVERDUE, owning.counted(renewal, FIRM_PERIOD, renewal.opened_on)
    perform(Renewal.extend, [renewal], by=by, note=reason, until=until)
    _keep_deadline(renewal, counting.extended(count, until, clock.today(), clock.book().zone), by)
    if was_overdue:
        cure_deficiency(renewal.firm_id, f"The deadline was extended to {wording.day(until)}.", by)
    renewal.tell_firm(f"Your {renewal} is now due by {wording.day(until)}", reason, rule=RULE)


def close(renewals: QuerySet[Renewal], reason: str, on: date, by: Actor) -> None:
    for renewal in renewals.filter(state__in=IN_PROGRESS).order_by("pk").select_for_update(no_key=True):
        perform(Renewal.close, [renewal], by=by, effective=on, note=reason, on=on, reason=reason)
        recompute([renewal], by)
        confirmations.close(renewal.confirmations.all(), by)


def end_with_membership(membership: Membership, on: date, by: Actor) -> None:
    reason = "The membership has ended."
    close(Renewal.objects.filter(firm=membership.firm_id), reason, on, by)
    cure_deficiency(membership.firm_id, reason, by)
