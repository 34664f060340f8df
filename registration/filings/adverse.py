from datetime import date

from appeals.actions.kinds import Below, Kind
from appeals.actions.models import AdverseAction
from portal.accounts.roles import Actor
from portal.workflow.transitions import perform, perform_all
from registration.filings import versions
from registration.filings.models import Filing
from registration.people import facts, restoring, settling
from registration.people.models import Fact


def _approve(action: AdverseAction, on: date, by: Actor) -> str:
    from registration.filings.review import reported_on  # which takes this action

    dossier = settling.open_one(action.person_id or 0)
    filing = Filing.objects.get(pk=action.subject_id)
    perform(Filing.approve_on_appeal, [filing], by=by, effective=on, on=on)
    perform_all(facts.moves(Fact.verify, reported_on(filing, dossier), by))
    denied = [each for each in dossier.made_by(filing) if each.closed_as == "denied"]
    return f"{filing.receipt} is approved. {restoring.restore_one(dossier, denied, on, by)}"


def _as_filed(action: AdverseAction) -> Below:
    return Below(versions.rows(versions.before_and_after(Filing.objects.get(pk=action.subject_id))[1]))


DENIAL = Kind("registration_denial", "Denial of a registration", "denial", undo=_approve, below=_as_filed)
