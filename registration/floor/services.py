"""Admission to the trading floor, and the report of a change in status."""

from datetime import date

from django.db import IntegrityError, transaction

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction
from appeals.cases import adverse_actions
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.refusals import Conflict, Invalid
from portal.workflow.services import service
from portal.workflow.transitions import perform
from registration.clearances.changing import changing, live_registration
from registration.extension_points import is_in_good_standing
from registration.floor.models import FloorPass, State
from registration.history.outcome import ENDED
from registration.history.reporting import FLOOR_CHANGE
from registration.people import recomputing
from registration.people.person_records import PersonRecord


@service
def apply(firm: Firm, individual_crd: int, role: str, statement: str = "", *, by: Actor) -> FloorPass:
    floor = clock.book().floor
    assert floor
    person_record, registration = live_registration(firm, individual_crd, floor.roles[role].category, "floor", by)
    _require_participant(firm.pk)
    if any(
        each.registration_id == registration.pk and each.state in (State.REQUESTED, State.ADMITTED)
        for each in person_record.all(FloorPass)
    ):
        message = "They have a floor pass, or have applied for one. For another role, first report the change."
        raise Conflict.because("duplicate", message, "individual_crd", floor.citation)
    floor_pass = FloorPass.objects.create(
        registration=registration,
        firm=firm,
        person=person_record.person,
        requested_on=clock.today(),
        role=role,
        statement=statement,
    )
    trail.record(floor_pass, "requested", f"Applied for: {floor_pass}", by=by, citation=floor.roles[role].citation)
    return floor_pass


@service
def admit(floor_pass: FloorPass, badge: str, access_card: str, *, by: Actor, version: int | None = None) -> None:
    with changing(floor_pass, FloorPass.admit, by, version) as (floor_pass, person_record):
        _require_participant(floor_pass.firm_id)
        _require_qualified(floor_pass, person_record)
        try:
            with transaction.atomic():
                perform(FloorPass.admit, [floor_pass], by=by, badge=badge, access_card=access_card)
        except IntegrityError as error:
            field = "badge" if "one_holder_per_badge" in str(error) else "access_card"
            raise Conflict.because(
                "in_use", "This number was issued to someone who has not returned it.", field
            ) from None


def _require_participant(firm_id: int) -> None:
    if not all(is_in_good_standing.send(firm_id)):
        message = "The firm must be a participant, in good standing, before anyone is admitted to the floor for it."
        raise Conflict.because("not_a_member", message, citation=clock.book().cite("floor"))


def _require_qualified(floor_pass: FloorPass, person_record: PersonRecord) -> None:
    """A badge opens the door, so it is issued only if the registration would be active with it."""
    today = clock.today()
    floor_pass.starts_on = today
    status_timeline = next(
        status_timeline for each, status_timeline in person_record.status_timelines() if each is floor_pass.registration
    )
    floor_pass.starts_on = None
    if (state := status_timeline.state_on(today)) != "active":
        why = " ".join(lack.message for lack in status_timeline.lacks_on(today)) or f"The registration is {state}."
        citation = next((lack.citation for lack in status_timeline.lacks_on(today)), clock.book().cite("floor"))
        raise Conflict.because("not_qualified", why, citation=citation)


def _reopen(action: AdverseAction, on: date, by: Actor) -> str:
    person_record = recomputing.lock_and_refresh_one(action.person_id or 0)
    refused = next(each for each in person_record.all(FloorPass) if each.pk == action.subject_id)
    if any(
        each.registration_id == refused.registration_id and each.state in (State.REQUESTED, State.ADMITTED)
        for each in person_record.all(FloorPass)
    ):
        return "The firm has applied again since, and that application stands."
    perform(FloorPass.reopen, [refused], by=by, effective=on)
    return "The application is pending review again. The exchange issues the badge and access card next."


REFUSAL = Kind("floor_refusal", "Refusal of admission to the floor", "floor", undo=_reopen)


@service
def refuse(floor_pass: FloorPass, grounds: str, *, by: Actor, version: int | None = None) -> None:
    with changing(floor_pass, FloorPass.refuse, by, version) as (floor_pass, _):
        perform(FloorPass.refuse, [floor_pass], by=by, note=grounds, reasons=grounds)
    email = floor_pass.registration.association.email
    adverse_actions.take(
        REFUSAL, floor_pass, title=f"Refused: {floor_pass}", grounds=grounds, contact_email=email, by=by
    )


@service
def withdraw(floor_pass: FloorPass, *, by: Actor, version: int | None = None) -> None:
    with changing(floor_pass, FloorPass.withdraw, by, version) as (floor_pass, _):
        perform(FloorPass.withdraw, [floor_pass], by=by)


@service
def report_change(
    floor_pass: FloorPass, changed_on: date, change: str, approved_by: str, *, by: Actor, version: int | None = None
) -> None:
    """The pass ends from that day. A late report is taken, and marked."""
    with changing(floor_pass, FloorPass.report_change, by, version) as (floor_pass, person_record):
        clock.require_past(changed_on, "changed_on")
        if floor_pass.starts_on and changed_on < floor_pass.starts_on:
            message = f"They were admitted only on {wording.day(floor_pass.starts_on)}."
            raise Invalid.because("impossible_date", message, "changed_on")
        last = next(
            status_timeline
            for each, status_timeline in person_record.status_timelines()
            if each is floor_pass.registration
        ).steps[-1]
        changed_on = min(changed_on, last.on) if last.state in ENDED else changed_on
        count = person_record.count(FLOOR_CHANGE, changed_on)
        lateness = f"Reported late. {count.explanation}" if clock.now() >= count.passes_at else ""
        terms = {"on": changed_on, "change": change, "approved_by": approved_by, "lateness": lateness}
        perform(
            FloorPass.report_change,
            [floor_pass],
            by=by,
            effective=changed_on,
            note=f"{change} {lateness}".strip(),
            **terms,
        )


@service
def record_return(
    floor_pass: FloorPass, badge: bool, access_card: bool, efforts: str = "", *, by: Actor, version: int | None = None
) -> None:
    """With `efforts`, what is still missing is given up as lost. Its number is never issued again."""
    with changing(floor_pass, FloorPass.take_back, by, version) as (floor_pass, _):
        if not (badge or access_card or efforts):
            raise Invalid.because("required", "Say what was returned, or what was done to get it back.", "efforts")
        returned = wording.listed(["the badge"] * badge + ["the access card"] * access_card)
        if returned:
            perform(
                FloorPass.take_back,
                [floor_pass],
                by=by,
                note=f"Returned: {returned}.",
                badge=badge,
                access_card=access_card,
            )
        if efforts or (floor_pass.badge_returned_on and floor_pass.card_returned_on):
            perform(FloorPass.close, [floor_pass], by=by, note=efforts, reasons=efforts)
