from datetime import date

from appeals.actions.kinds import Kind, RecordOnAppeal
from appeals.actions.models import AdverseAction
from membership.applications import admitting, services, wordings
from membership.applications.models import Application, Submission
from membership.extension_points import application_changed
from membership.standing import outlook, recomputing
from membership.standing.selectors import missing_principals
from portal.accounts.roles import Actor
from portal.information_requests import selectors as requests
from portal.workflow.services import lock
from portal.workflow.transitions import perform


def _admit(action: AdverseAction, on: date, by: Actor) -> str:
    membership = recomputing.lock_and_refresh(action.firm_id or 0)
    if membership.firm.released_on:
        return "The firm's CRD number has since been released, so nobody is admitted."
    if not outlook.can_be_admitted_by(action, membership):
        return "The firm has been admitted since, so there is nothing to carry out."
    services.withdraw_undecided(membership.firm, "The firm is admitted on its earlier application.", by=by)
    application = lock(Application.objects.get(pk=action.subject_id))
    perform(Application.approve_on_appeal, [application], by=by, effective=on, on=on)
    people = admitting.admit(application, membership, on, by)
    application_changed.send(application, by)
    lacks = [
        f"{each.message} ({each.citation})" for each in missing_principals([membership.firm_id])[membership.firm_id]
    ]
    return " ".join(["The firm is admitted as a member.", people, *(["It still lacks this:", *lacks] if lacks else [])])


def _as_submitted(action: AdverseAction) -> RecordOnAppeal:
    submission = Submission.objects.filter(application=action.subject_id).latest("number")
    # The case serves the documents itself, since a panel cannot open a firm's own links.
    rows = [row._replace(url="") for row in submission.rows]
    asked = submission.application
    return RecordOnAppeal([*rows, *requests.as_rows(asked)], [*submission.documents(), *requests.documents_sent(asked)])


DENIAL = Kind(
    "membership_denial",
    "Denial of membership",
    "denial",
    is_open_to_board=True,
    notice=wordings.DENIAL,
    undo=_admit,
    record_on_appeal=_as_submitted,
)
