from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.core.files import File
from django.db.models import OuterRef

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction
from appeals.cases import adverse_actions
from membership.optional.continuance.models import PERIOD, RULE, UNDECIDED, Continuance, State
from membership.standing import guards, reopening
from membership.standing.models import Membership
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FIRM_ADMINS, TIMER, Actor
from portal.audit import trail
from portal.deadlines import owning
from portal.deadlines.calculator import DeadlineCalculator
from portal.documents import services as documents
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform
from portal.worklist import services as worklist
from registration.people import notices
from registration.people.models import FactState, Registration
from registration.sanctions.models import Sanction

# Stored in audit events, by which a case is found again after a reversal, so the words cannot change.
PERSON_LEFT = "The person is no longer registered at the firm."


def follow_sanction(sanction: Sanction, by: Actor) -> None:
    cases = Continuance.objects.filter(sanction=sanction)
    if sanction.state != FactState.VERIFIED or sanction.relief_on:
        _close(
            list(cases.filter(state__in=UNDECIDED).select_for_update(no_key=True)),
            by,
            "The finding no longer stops the person.",
        )
    elif RULE in clock.book().rules and RULE in DeadlineCalculator().eras.on(sanction.final_on).rules:
        approved = Registration.objects.filter(person=sanction.person_id, approved_on__isnull=False)
        for restored in (each for each in approved if each.restored_on and each.is_unclosed):
            here = cases.filter(association=restored.association_id)
            if not here.exclude(state=State.CLOSED).exists():
                _reopen(reopening.closed_because(here, PERSON_LEFT)[-1:], by)
        approved = approved.exclude(association__in=cases.exclude(state=State.CLOSED).values("association"))
        approved = approved.exclude(
            association__in=cases.filter(closed_on__gte=OuterRef("filed_on")).values("association")
        )
        for association in {each.association for each in approved if each.is_unclosed and sanction.is_news_to(each)}:
            case = Continuance(
                firm_id=association.firm_id, person_id=association.person_id, association=association, sanction=sanction
            )
            _open(case, sanction.final_on, by)


def follow_registrations(changed: Sequence[Registration]) -> None:
    """Someone who has left the firm has nothing to continue."""
    if RULE in clock.book().rules:
        cases = Continuance.objects.filter(
            association__in={each.association_id for each in changed}, state__in=UNDECIDED
        )
        for case in cases.select_for_update(no_key=True):
            if not any(each.is_unclosed for each in Registration.objects.filter(association=case.association_id)):
                _close([case], TIMER, PERSON_LEFT)


@service
def record_for_firm(firm: Firm, disqualified_on: date, description: str, *, by: Actor) -> Continuance:
    guards.membership_of(firm, by, FIRM_ADMINS | DECIDERS).require_admitted(RULE)
    clock.require_past(disqualified_on, "disqualified_on")
    if (
        Continuance.objects.filter(firm=firm, person=None, disqualified_on=disqualified_on)
        .exclude(state=State.CLOSED)
        .exists()
    ):
        raise Conflict.because(
            "duplicate", "One from that day is on record.", "disqualified_on", clock.book().cite(RULE)
        )
    return _open(Continuance(firm=firm, description=description), disqualified_on, by)


def _open(case: Continuance, since: date, by: Actor) -> Continuance:
    case.disqualified_on = since
    case.save()
    count = owning.counted(case, PERIOD, since)
    trail.record(
        case,
        "opened",
        f"An application is needed: {case}",
        by=by,
        note=case.description,
        citation=count.period.citation,
    )
    apply_deadlines([case])
    paragraph = f"To continue despite the statutory disqualification, apply by {wording.weekday(count.due_on)}."
    _write(case, f"{case}: apply by {wording.day(count.due_on)}", paragraph, count.explanation)
    return case


def apply_deadlines(cases: Sequence[Continuance]) -> None:
    for case in cases:
        count = owning.counted(case, PERIOD, case.disqualified_on)
        due = owning.due(case, PERIOD, count, case.applied_on, case.closed_on)
        owning.keep(case, [replace(due, contact_email=case.association.email if case.association else "")], by=TIMER)
        if case.state == State.OPEN and count.passes_at <= clock.now():
            detail = f"Decide whether it may go on. {count.explanation}"
            worklist.raise_task(
                RULE,
                case,
                f"No application came in time: {case}",
                detail,
                citation=count.period.citation,
                page=case,
                on=count.consequence_on,
                is_for_cro=True,
            )
        else:
            worklist.drop_task(RULE, case)


@service
def apply(
    case: Continuance, statement: str, file: "File[bytes] | None" = None, *, by: Actor, version: int | None = None
) -> None:
    case = guards.lock_for_transition(case, Continuance.apply, by, version)
    late = owning.counted(case, PERIOD, case.disqualified_on).days_late(clock.today())
    document = documents.store(file, case.parties, by=by) if file else None
    lateness = f"It came {wording.counted(late, 'day')} late." if late else ""
    perform(Continuance.apply, [case], by=by, note=lateness, statement=statement, document=document, days_late=late)
    apply_deadlines([case])
    _write(case, f"Received: {case}", "The exchange has the application, and will answer in writing.", lateness)


@service
def grant(case: Continuance, reasons: str, *, by: Actor, version: int | None = None) -> None:
    case = guards.lock_for_transition(case, Continuance.grant, by, version)
    perform(Continuance.grant, [case], by=by, note=reasons, reasons=reasons)
    _write(case, f"Granted: {case}", f"The reasons, and any conditions: {reasons}", case.next_step)


def _grant_on_appeal(action: AdverseAction, on: date, by: Actor) -> str:
    case = lock(Continuance.objects.get(pk=action.subject_id))
    perform(Continuance.grant_on_appeal, [case], by=by, effective=on)
    worklist.drop_task("discontinuance", case)
    return f"The application to continue is granted. {case.next_step}".strip()


DENIAL = Kind("continuance_denial", "Refusal to continue", RULE, undo=_grant_on_appeal)


@service
def deny(case: Continuance, grounds: str, *, by: Actor, version: int | None = None) -> None:
    case = guards.lock_for_transition(case, Continuance.deny, by, version)
    count = owning.counted(case, PERIOD, case.disqualified_on)
    if case.state == State.OPEN and clock.now() < count.passes_at:
        message = f"They have through {wording.day(count.due_on)} to apply."
        raise Conflict.because("too_soon", message, citation=count.period.citation)
    perform(Continuance.deny, [case], by=by, note=grounds, reasons=grounds)
    apply_deadlines([case])
    email = case.association.email if case.association else ""
    adverse_actions.take(DENIAL, case, title=f"{case} denied", grounds=grounds, contact_email=email, by=by)
    if not case.association:
        detail = "It may not continue as a participant. Suspend it, or revoke its membership."
        worklist.raise_task(
            "discontinuance",
            case,
            f"Act on {case.firm}",
            detail,
            citation=clock.book().cite(RULE),
            page=case.firm.membership,
            is_for_cro=True,
        )


@service
def close(case: Continuance, reason: str, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    _close([guards.lock_for_transition(case, Continuance.close, by, version)], by, reason)


def end_all(membership: Membership, on: date, by: Actor) -> None:
    cases = Continuance.objects.filter(firm=membership.firm_id, person=None, state__in=UNDECIDED)
    _close(list(cases.select_for_update(no_key=True)), by, reopening.MEMBERSHIP_ENDED)


def reopen_all(membership: Membership, ended_on: date, on: date, by: Actor) -> None:
    cases = Continuance.objects.filter(firm=membership.firm_id, person=None)
    refiled = cases.exclude(state=State.CLOSED).values("disqualified_on")
    closed = cases.filter(state=State.CLOSED, closed_on__gte=ended_on).exclude(disqualified_on__in=refiled)
    _reopen(reopening.closed_because(closed, reopening.MEMBERSHIP_ENDED), by)


def _reopen(cases: list[Continuance], by: Actor) -> None:
    for case in cases:
        perform(Continuance.reopen_application if case.applied_on else Continuance.reopen, [case], by=by)
        _write(case, f"Open again: {case}", "The action that closed this case has been reversed.", case.next_step)
    apply_deadlines(cases)


def _close(cases: list[Continuance], by: Actor, why: str) -> None:
    perform(Continuance.close, cases, by=by, note=why)
    apply_deadlines(cases)


def _write(case: Continuance, subject: str, *paragraphs: str) -> None:
    person = notices.addressee(case.association) if case.association else None
    outbox.send([outbox.Letter(subject, paragraphs, case.firm_id, person, case.path)])
