"""The actions that the exchange can take against a member, and how each is followed and undone."""

from datetime import date, timedelta
from functools import partial

from appeals.actions.kinds import Kind, RecordOnAppeal
from appeals.actions.models import AdverseAction, State
from appeals.cases import adverse_actions
from membership.access import sponsoring
from membership.applications import services as applications
from membership.extension_points import membership_restored
from membership.resignation import recomputing as resignation_recomputing
from membership.resignation.models import Resignation
from membership.standing import outlook, recomputing, sec_numbers
from membership.standing.models import Membership, Standing, Term
from membership.statements.models import Statement, StatementKind
from portal import clock, wording
from portal.accounts.roles import Actor
from portal.pages.comparing import Row
from portal.workflow.services import lock
from portal.workflow.transitions import perform
from portal.worklist import services as worklist
from registration.people import firms


def _follow_suspension(action: AdverseAction, by: Actor) -> None:
    membership = lock(Membership.objects.get(pk=action.subject_id))
    recomputing.recompute(membership, by=by)
    if action.kind != SUSPENSION.key:
        return  # for unpaid dues, cancellation is a choice, and has its own time
    if action.state == State.FINAL and action in recomputing.suspensions(membership) and membership.is_admitted:
        worklist.raise_task(
            "cancellation",
            action,
            f"Cancel the membership of {membership}",
            "Its suspension is final: it did not seek reinstatement in time, or lost. The rule requires cancellation, "
            "unless you lift the suspension.",
            citation=clock.book().cite("cancellation"),
            page=membership,
            on=action.final_on,
            is_for_cro=True,
        )
    else:
        worklist.drop_task("cancellation", action)


def _reinstate(action: AdverseAction, on: date, by: Actor) -> str:
    membership = Membership.objects.get(pk=action.subject_id)
    if action.kind == SUSPENSION.key and not membership.is_admitted and (resting := outlook.resting_on(action, on)):
        result = _readmit(cancellation := lock(resting), max(on, resting.taken_on), by)
        adverse_actions.end(cancellation, "The suspension on which it rested has been set aside.", on, by)
        return f"The cancellation that followed falls with it. {result}"
    if membership.state == Standing.MEMBER:
        return "The firm is reinstated, and its registered people may trade again."
    if membership.state == Standing.SUSPENDED:
        return "This suspension has ended, but another is in force."
    return f"This suspension has ended, but the firm is no longer a member: it stands as {membership.state}."


def _readmit(action: AdverseAction, on: date, by: Actor) -> str:
    membership = recomputing.lock_and_refresh(action.firm_id or 0)
    term = Term.objects.filter(firm=membership.firm_id).latest("pk")
    if not outlook.has_ended(action, term):
        if membership.is_admitted:
            membership_restored.send(membership, action.taken_on, on, by)
        return "The firm has been admitted again since, so there is no membership to restore."
    sponsoring.restore_all(membership.firm_id, action.taken_on, on, by)
    left_out = firms.restore_everything_at(membership.firm, action.taken_on, on, by=by)
    if resignation := resignation_recomputing.overtaken_resignation(term):
        perform(Resignation.revive, [resignation], by=by, effective=on)
    recomputing.begin_term(membership, on, by=by, note="The cancellation was set aside.", is_restored=True)
    if not membership.is_admitted:
        return "The cancellation is set aside. The firm had resigned before it, and that has now taken effect."
    sec_numbers.report_if_shared(membership)
    applications.withdraw_undecided(membership.firm, "The firm is a member again.", by=by)
    membership_restored.send(membership, action.taken_on, on, by)
    for each in recomputing.suspensions(membership):
        _follow_suspension(each, by)
    remarks = [
        "The firm is a member again, and its registrations are restored.",
        left_out
        and (
            f"{wording.counted(left_out, 'registration')} that the firm has since ended or filed again is left as it "
            "was."
        ),
        resignation and "Its resignation stands again.",
        membership.state == Standing.SUSPENDED and "It is still under a suspension.",
    ]
    return " ".join(each for each in remarks if isinstance(each, str))


def _statements(action: AdverseAction) -> RecordOnAppeal:
    filed = (
        Statement.objects.filter(firm=action.firm_id or 0, filed_at__isnull=False)
        .exclude(kind=StatementKind.TRADERS)
        .order_by("pk")
    )
    if closed_on := min(filter(None, [action.final_on, action.ends_on]), default=None):
        # What the firm files later is no part of this case, and its counsel and panels must not see it.
        filed = filed.filter(filed_at__lt=clock.start_of(closed_on + timedelta(days=1)))
    statements = list(filed.select_related("document"))
    rows = [
        Row(str(each.pk), "The firm's statements", str(each), each.text or "See the document.") for each in statements
    ]
    return RecordOnAppeal(rows, [each.document for each in statements if each.document])


_suspension = partial(Kind, is_summary=True, follow=_follow_suspension, undo=_reinstate, record_on_appeal=_statements)
SUSPENSION = _suspension("suspension", "Suspension of a member", "member_suspension")
ARREARS_SUSPENSION = _suspension("arrears_suspension", "Suspension for unpaid dues", "arrears")
RESTRICTION = Kind(
    "restriction", "Restriction of a member", "member_suspension", is_summary=True, record_on_appeal=_statements
)
REVOCATION = Kind("revocation", "Revocation of membership", "revocation", undo=_readmit)
CANCELLATION = Kind("cancellation", "Cancellation of membership", "cancellation", undo=_readmit)
ARREARS_CANCELLATION = Kind("arrears_cancellation", "Cancellation for unpaid dues", "arrears", undo=_readmit)
