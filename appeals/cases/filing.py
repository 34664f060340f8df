"""The appellant's side: appealing, naming counsel, sending material, petitioning and withdrawing."""

from datetime import date, timedelta

from django.core.files import File

from appeals.actions.models import AdverseAction
from appeals.cases import adverse_actions, calendar, extensions, parties, recomputing, record
from appeals.cases.models import UNDECIDED, Appeal, Appellant, PaperKind, Side, State
from appeals.cases.timing import APPEAL_FILING, PETITION, Timing
from portal import clock, wording
from portal.accounts.models import User
from portal.accounts.roles import BOARD, COMMITTEE, COUNSEL, CRO, DECIDERS, FILERS, INDIVIDUALS, NO_ROLE, Actor, Role
from portal.audit import trail
from portal.exchange import profiles
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.rulebook import DueDate
from portal.users import invitations
from portal.workflow.services import amend, service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist

SENDERS = FILERS | INDIVIDUALS | COUNSEL | DECIDERS
PETITIONERS = parties.SPEAKING_FOR | CRO


@service
def file(action: AdverseAction, *, by: Actor, **application: str) -> Appeal:
    """`application` holds the reasons and the relief, and may hold the material to follow and counsel."""
    action.require_party(by, parties.APPELLANTS)
    name = str(action.firm) if by.firm_id else by.name
    return _lodge(
        action, Appellant(side=parties.own_side(by), name=name, email=by.email), clock.today(), by, **application
    )


@service
def record_on_paper(
    action: AdverseAction, *, name: str, side: str, received_on: date, by: Actor, **application: str
) -> Appeal:
    """For an appeal that came by post, or from someone with no sign-in. It counts from its receipt."""
    by.require(DECIDERS)
    if side not in sides_open(action):
        raise Invalid.because(
            "invalid", f"This action can be appealed by: {wording.listed(sides_open(action), 'or')}.", "side"
        )
    clock.require_past(received_on, "received_on")
    if received_on < action.taken_on:
        raise Invalid.because("impossible_date", "This is before the action was taken.", "received_on")
    email = "" if side == Side.FIRM else action.contact_email
    return _lodge(action, Appellant(side=side, name=name, email=email), received_on, by, **application)


def sides_open(action: AdverseAction) -> list[Side]:
    has = {
        Side.FIRM: action.firm_id,
        Side.PERSON: action.person_id,
        Side.OUTSIDER: action.contact_email and not action.person_id,
    }
    return [side for side, is_party in has.items() if is_party]


def _lodge(
    action: AdverseAction,
    appellant: Appellant,
    on: date,
    by: Actor,
    reasons: str,
    relief: str,
    material: str = "",
    counsel_name: str = "",
    counsel_email: str = "",
) -> Appeal:
    record.require_text(APPEAL_FILING, reasons=reasons, relief=relief)
    action, citation = recomputing.lock_and_refresh(action), clock.book().cite(APPEAL_FILING)
    if action.decisions.exists():
        raise Conflict.because("nothing_to_appeal", "This action has been reviewed already.", citation=citation)
    timing = Timing(action)
    is_timely = on <= timing.to_appeal.due_on
    if not (appeal := timing.appeal):
        state = State.FILED if is_timely else State.LATE
        appeal = Appeal.objects.create(action=action, state=state, is_timely=is_timely, filed_on=on)
        action.is_appealed = True
        action.save(update_fields=["is_appealed"])
    elif appeal.appellants.filter(side=appellant.side, withdrawn_on=None).exists():
        raise Conflict.because("already_appealed", f"{appeal} is already open against this action.", citation=citation)
    elif not is_timely:
        appellant.late_on = on
    elif on < appeal.filed_on:
        amend(appeal, "joined", "An application received earlier was joined", by=by, rule=APPEAL_FILING, filed_on=on)

    appellant.appeal = appeal
    appellant.save()
    late = "" if is_timely else f", {wording.counted(timing.to_appeal.days_late(on), 'day')} late"
    trail.record(appeal, "filed", f"Appeal filed{late}", by=by, effective=on, citation=citation)
    text = (
        f"The reasons: {reasons}\n\nThe relief sought: {relief}\n\nMaterial to follow: {material or 'None is named.'}"
    )
    record.add(appeal, PaperKind.APPLICATION, appellant.side, f"Application of {appellant}", by, text=text)
    _set_counsel(appellant, counsel_name, counsel_email, by)
    recomputing.recompute(action, by=by)
    appeal = action.appeals.get(pk=appeal.pk)
    _acknowledge(appeal, appellant, on, timing.to_appeal)
    return appeal


def _acknowledge(appeal: Appeal, appellant: Appellant, on: date, count: DueDate) -> None:
    received = f"The exchange received the application of {appellant} on {wording.day(on)}."
    if appellant.late_on:
        detail = f"{received} It is joined to {appeal} if you extend the time to appeal through that day."
        title, citation = f"A late application to join {appeal.reference}", clock.book().cite("time_extension")
        worklist.raise_task(
            "late_joiner", appeal, title, detail, citation=citation, page=appeal.action, is_for_cro=True
        )
        return
    if appeal.is_timely:
        onward = "The Appeals Committee acts next, and sets a hearing. The appeal does not stay the action."
        parties.write(appeal, "received", [received, onward], also=COMMITTEE)
        return
    late = (
        f"That is after the last day, {wording.day(count.due_on)}. "
        "It is kept, and goes on if the exchange extends the time."
    )
    parties.write(appeal, "received late", [received, late, count.explanation])
    title, citation = (
        f"Extend the time for a late appeal, or refuse to: {appeal.action}",
        clock.book().cite("time_extension"),
    )
    worklist.raise_task(
        "late_appeal", appeal, title, f"{received} {late}", citation=citation, page=appeal, is_for_cro=True
    )


@service
def name_counsel(appeal: Appeal, counsel_name: str = "", counsel_email: str = "", *, by: Actor) -> None:
    """With no address, the appellant goes on without counsel. Earlier counsel loses access at once."""
    appeal = record.lock_and_refresh(appeal)
    appellant = parties.appellant_for(appeal, by, parties.APPELLANTS)
    _set_counsel(appellant, counsel_name, counsel_email, by)


def _set_counsel(appellant: Appellant, name: str, email: str, by: Actor) -> None:
    appeal = appellant.appeal
    if (name, email) == (appellant.counsel_name, appellant.counsel_email):
        return
    if not (name and email) and (name or email):
        raise Invalid.because(
            "required",
            "Enter counsel's name and email address, or neither.",
            "counsel_email" if name else "counsel_name",
        )
    account = User.objects.filter(email=email).exclude(role=NO_ROLE).first()
    if account and account.role not in COUNSEL:
        message = "That address cannot be used for counsel. Ask them for another."
        raise Conflict.because("has_role", message, "counsel_email")
    appellant.counsel_name, appellant.counsel_email = name, email
    appellant.save(update_fields=["counsel_name", "counsel_email"])
    summary = "Counsel was named" if email else "Counsel's access was ended"
    trail.record(appeal, "counsel_named", summary, by=by, citation=clock.book().cite("appeal_hearing"))
    if account:
        outbox.mail(
            email,
            f"You are counsel in {appeal.reference}",
            f"{appellant} has named you as counsel.\n\n{outbox.link(appeal.path)}",
        )
    elif email:
        invitations.send(
            email, Role.COUNSEL, firm=None, by=by, host=f"appeal {appeal.reference} at {profiles.current().name}"
        )


@service
def add_material(appeal: Appeal, title: str, text: str = "", file: "File[bytes] | None" = None, *, by: Actor) -> None:
    """Late material is kept and marked, for the Committee to rule on."""
    appeal = record.lock_and_refresh(appeal)
    side = parties.side_of(appeal, by, SENDERS)
    record.require_state(appeal, [*UNDECIDED, State.UNDER_REVIEW], "hearing_materials")
    if (
        appeal.state == State.UNDER_REVIEW
        and not appeal.papers.filter(rules_on__kind=PaperKind.PETITION, is_allowed=True).exists()
    ):
        message = "The Board reviews the record as it stands, and takes more only once it has granted argument."
        raise Conflict.because("record_closed", message, citation=clock.book().cite("board_decision"))
    if not (text or file):
        raise Invalid.because("required", "Give a file, or the text itself.", "file")
    paper = record.add(appeal, PaperKind.MATERIAL, side, title, by, text=text, file=file)
    late = "It came after the deadline, so the Committee rules on whether to admit it." if paper.is_late else ""
    parties.write(
        appeal,
        "new material",
        [f"{Side(side).label} has added to the record. Each party can read it in the portal.", late],
    )


@service
def ask_for_time(appeal: Appeal, until: date, cause: str, *, by: Actor) -> None:
    """Asking does not stop the clock."""
    appeal, citation = record.lock_and_refresh(appeal), clock.book().cite("time_extension")
    side = parties.side_of(appeal, by, parties.SPEAKING_FOR)
    what, count = extensions.running(appeal)
    adverse_actions.require_later(until, count.due_on - timedelta(days=bool(count.due_at)))
    record.add(appeal, PaperKind.TIME_REQUEST, side, f"More time {what}, through {wording.day(until)}", by, text=cause)
    detail = f"An appellant asks for more time {what}, through {wording.day(until)}."
    worklist.drop_task("time_request", appeal)
    worklist.raise_task(
        "time_request",
        appeal,
        f"More time in {appeal.reference}",
        detail,
        citation=citation,
        page=appeal,
        is_for_cro=True,
    )


@service
def petition(appeal: Appeal, exceptions: str, argument: str = "", *, by: Actor, version: int | None = None) -> None:
    appeal = record.lock_and_refresh(appeal, version)
    side = parties.side_of(appeal, by, PETITIONERS)
    check(Appeal.petition, appeal, by)
    record.require_text(PETITION, exceptions=exceptions)
    count, citation = Timing(appeal.action).to_petition, clock.book().cite(PETITION)
    if count.days_late(clock.today()):
        message = (
            f"The last day to petition was {wording.day(count.due_on)}. "
            "Until the decision is final, the exchange can extend that."
        )
        raise Conflict.because("too_late", message, citation=citation)
    if appeal.papers.filter(kind=PaperKind.PETITION, side=side).exists():
        raise Conflict.because("already_petitioned", "Your side has petitioned already.", citation=citation)
    title = f"Petition, asking for {argument} argument" if argument else "Petition"
    record.add(appeal, PaperKind.PETITION, side, title, by, text=exceptions, argument=argument)
    perform(Appeal.petition, [appeal], by=by)
    recomputing.recompute(appeal.action, by=by)
    news = f"{Side(side).label} has petitioned the Board. The Committee's decision does not take effect meanwhile."
    parties.write(appeal, "before the Board", [news], also=BOARD)


@service
def withdraw(appeal: Appeal, *, by: Actor, version: int | None = None) -> None:
    """The case goes on while another appellant is left in it."""
    appeal = record.lock_and_refresh(appeal, version)
    appellant = parties.appellant_for(appeal, by)
    check(Appeal.withdraw, appeal, by)
    appellant.withdrawn_on = clock.today()
    appellant.save(update_fields=["withdrawn_on"])
    if appeal.appellants.filter(withdrawn_on=None, late_on=None).exists():
        amend(appeal, "left", "One appellant withdrew", by=by, rule=APPEAL_FILING)
        parties.write(appeal, "an appellant has withdrawn", [f"{appellant} has withdrawn. The case goes on."])
        return
    perform(Appeal.withdraw, [appeal], by=by)
    for kind in ("late_appeal", "time_request"):
        worklist.drop_task(kind, appeal)
    recomputing.recompute(appeal.action, by=by)
    called_off = calendar.invitation(appeal) if appeal.hearing_at else None
    parties.write(
        appeal, "withdrawn", [f"{appellant} has withdrawn the appeal."], also=COMMITTEE, attachment=called_off
    )
