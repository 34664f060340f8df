"""Taking an adverse action, and what the exchange can do about one outside an appeal."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction, Service, Stay
from appeals.cases import recomputing
from appeals.cases.parties import APPELLANTS
from appeals.cases.timing import APPEAL_FILING, STAY_REMARK
from portal import clock, wording
from portal.accounts.roles import CRO, DECIDERS, Actor, Parties
from portal.audit import trail
from portal.deadlines.calculator import DeadlineCalculator
from portal.letters import services as letters
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.rulebook import DueDate
from portal.workflow.services import amend, lock, service
from portal.worklist import services as worklist


@service
def take(
    kind: Kind,
    subject: trail.Subject,
    *,
    title: str,
    grounds: str,
    by: Actor,
    terms: str = "",
    contact_email: str = "",
    contact_firm_id: int | None = None,
    against: Parties | None = None,
    copy_of: AdverseAction | None = None,
) -> AdverseAction:
    """Record an adverse action, start the time to appeal, and serve the written notice."""
    (firm_id, person_id), today, book = against or subject.parties, clock.today(), clock.book()
    count = DeadlineCalculator()(APPEAL_FILING, today)
    action = AdverseAction.objects.create(
        kind=kind.key,
        title=title,
        grounds=grounds,
        terms=terms,
        original_terms=terms,
        citation=book.cite(kind.rule),
        subject_type=trail.type_of(subject),
        subject_id=subject.pk,
        firm_id=firm_id,
        person_id=person_id,
        contact_email=contact_email,
        contact_firm_id=contact_firm_id,
        taken_by_id=copy_of.taken_by_id if copy_of else by.user_id,
        taken_on=copy_of.taken_on if copy_of else today,
        copy_of_id=(copy_of.copy_of_id or copy_of.pk) if copy_of else None,
        served_on=today,
        appeal_by=count.due_on,
    )
    for stay in copy_of.stays.all() if copy_of else ():
        action.stays.create(order=stay.order, starts_on=stay.starts_on, ends_on=stay.ends_on, citation=stay.citation)
    trail.record(action, "served", f"Written notice served: {title}", by=by, citation=book.cite("service"))
    values = {
        "action": title,
        "rule": action.citation,
        "grounds": grounds,
        "terms": terms and f"The conditions: {terms}",
        "last_day": wording.weekday(count.due_on),
        "counting": count.explanation,
    }
    letters.issue(kind.notice, action, values, **recomputing.addressing(action))
    recomputing.recompute(action, by=by)
    return action


@service
def record_service(
    action: AdverseAction, served_on: date, method: str, *, by: Actor, version: int | None = None
) -> None:
    """A later service on paper moves the time to appeal."""
    by.require(DECIDERS)
    action, citation = recomputing.lock_and_refresh(action, version), clock.book().cite("service")
    _require_unheard(action)
    clock.require_past(served_on, "served_on")
    if served_on <= action.served_on:
        message = f"The notice counts as served on {wording.day(action.served_on)}. Only a later service moves that."
        raise Invalid.because("impossible_date", message, "served_on", citation)
    summary = f"Notice served {Service(method).label.lower()} on {wording.day(served_on)}"
    amend(action, "served", summary, by=by, rule="service", served_on=served_on, service=method)
    _tell_last_day(action, recomputing.recompute(action, by=by).to_appeal)


@service
def extend(action: AdverseAction, until: date, cause: str, *, by: Actor, version: int | None = None) -> None:
    """Give more time to appeal, before or after the last day."""
    by.require(CRO)
    action = recomputing.lock_and_refresh(action, version)
    _require_unheard(action)
    require_later(until, action.appeal_by)
    summary = f"Time to appeal extended through {wording.day(until)}"
    amend(action, "extended", summary, by=by, rule="time_extension", note=cause, extended_until=until)
    worklist.drop_task("time_request", action)
    _tell_last_day(action, recomputing.recompute(action, by=by).to_appeal)


def require_later(until: date, due_on: date) -> None:
    if until <= due_on:
        message = f"The time already runs through {wording.day(due_on)}. Enter a later date."
        raise Invalid.because("impossible_date", message, "until", clock.book().cite("time_extension"))
    if until > clock.today() + relativedelta(years=1):
        raise Invalid.because("impossible_date", "This is over a year ahead. Check the year.", "until")


@service
def lift(action: AdverseAction, grounds: str, *, by: Actor, version: int | None = None) -> None:
    by.require(CRO)
    action = recomputing.lock_and_refresh(action, version)
    if not action.can_be_lifted:
        message = "Only a suspension, a restriction or a limit on access can be lifted, and only while it stands."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite("lifting"))
    end(action, grounds, clock.today(), by)


def end(action: AdverseAction, grounds: str, on: date, by: Actor) -> None:
    """Lift a locked action whose cause has gone. The caller has decided that it may be."""
    recomputing.lift(action, grounds, on, by)


@service
def record_stay(
    action: AdverseAction,
    order: str,
    starts_on: date,
    last_day: date | None = None,
    *,
    by: Actor,
    version: int | None = None,
) -> None:
    by.require(DECIDERS)
    action, citation = recomputing.lock_and_refresh(action, version), clock.book().cite("stay")
    if not action.nature.is_summary or (action.has_ended and starts_on >= (action.ends_on or date.max)):
        message = "The SEC stays a suspension, a restriction or a limit on access, and only for days on which it stood."
        raise Conflict.because("wrong_state", message, citation=citation)
    earliest = max([action.taken_on, *(each.ends_on or date.max for each in action.stays.all())])
    if earliest > clock.today():
        raise Conflict.because("wrong_state", "A stay is in force. Change its last day instead.", citation=citation)
    clock.require_past(starts_on, "starts_on")
    if starts_on < earliest:
        raise Invalid.because("impossible_date", f"A stay cannot begin before {wording.day(earliest)}.", "starts_on")
    _set_stay(action, Stay(action=action, order=order, starts_on=starts_on, citation=citation), last_day, by)


@service
def end_stay(action: AdverseAction, last_day: date, *, by: Actor, version: int | None = None) -> None:
    """Set or change the last day of the latest stay."""
    by.require(DECIDERS)
    action = recomputing.lock_and_refresh(action, version)
    if not (stay := action.stays.order_by("starts_on").last()):
        raise Conflict.because("wrong_state", "No stay is on record.", citation=clock.book().cite("stay"))
    _set_stay(action, stay, last_day, by)


def _set_stay(action: AdverseAction, stay: Stay, last_day: date | None, by: Actor) -> None:
    if last_day and last_day < stay.starts_on:
        raise Invalid.because("impossible_date", "The stay cannot end before it begins.", "last_day")
    terms = {"order": stay.order, "citation": stay.citation, "ends_on": last_day and last_day + timedelta(days=1)}
    stayed = [action, *map(lock, action.copies())]
    for each in stayed:
        each.stays.update_or_create(starts_on=stay.starts_on, defaults=terms)
    lasting = f"through {wording.day(last_day)}" if last_day else "until further order"
    summary = f"Stayed by the SEC from {wording.day(stay.starts_on)} {lasting}"
    for each in stayed:
        amend(each, "stay_recorded", summary, by=by, rule="stay", note=stay.order)
        recomputing.recompute(each, by=by)
        paragraphs = [f"{summary} ({stay.order}): {each}.", f"The rights are back while the stay lasts.{STAY_REMARK}"]
        outbox.send([outbox.Letter(f"Stayed: {each}", paragraphs, **recomputing.addressing(each))])


def _require_unheard(action: AdverseAction) -> None:
    if action.decisions.exists():
        message = "The action has been reviewed, so the time to appeal no longer matters."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite(APPEAL_FILING))


def _tell_last_day(action: AdverseAction, count: DueDate) -> None:
    paragraphs = [f"The last day to appeal is now {wording.weekday(count.due_on)}.", count.explanation]
    outbox.send([outbox.Letter(f"New last day to appeal: {action}", paragraphs, **recomputing.addressing(action))])


@service
def ask_for_time(action: AdverseAction, until: date, cause: str, *, by: Actor) -> None:
    """Before an appeal is filed. Asking does not stop the clock."""
    action.require_party(by, APPELLANTS)
    action, citation = recomputing.lock_and_refresh(action), clock.book().cite("time_extension")
    _require_unheard(action)
    require_later(until, action.appeal_by)
    trail.record(
        action,
        "time_requested",
        f"More time to appeal was asked for, through {wording.day(until)}",
        by=by,
        citation=citation,
    )
    worklist.drop_task("time_request", action)
    detail = f"{by.name} asks for time through {wording.day(until)}.\n\n{cause}"
    worklist.raise_task(
        "time_request",
        action,
        f"More time to appeal: {action}",
        detail,
        citation=citation,
        page=action,
        is_for_cro=True,
    )
