"""Members and former members from the exchange's earlier system. A row is one unbroken time as a member."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from appeals.actions.models import AdverseAction
from membership.applications.models import Application
from membership.imports import inviting
from membership.imports.inviting import Status
from membership.imports.models import NamedAdministrator
from membership.resignation.models import Resignation
from membership.standing import recomputing
from membership.standing import services as standing
from membership.standing.models import DETAILS, FORMER, Membership, Term
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.notices import outbox
from portal.refusals import Conflict, Problem, Refusal
from portal.tables.columns import Row
from portal.workflow.services import service
from registration.batches.kinds import Outcome
from registration.batches.models import Batch

Values = Mapping[str, Any]


def keys_of(values: Values) -> list[Hashable]:
    if "ended_on" in values:
        return [(values.get("crd"), values.get("member_since"))]
    return [values.get("crd"), values.get("sec_number")]


def load(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    outcomes, seen = [], set()
    for row in rows:
        key = (row.values.get("crd"), row.values.get("member_since"))
        try:
            outcomes.append(Outcome(row.problems) if row.problems else _load(row.values, key in seen, by))
        except Refusal as refusal:
            outcomes.append(Outcome(refusal.problems))
        if not outcomes[-1].errors:
            seen.add(key)
    return outcomes


@service
def _load(values: Values, is_repeat: bool, by: Actor) -> Outcome:
    firm = Firm.on_record().filter(crd=values["crd"]).first()
    term = {name: values[name] for name in ("member_since", "ended_on", "ended_as") if name in values}
    given = {name: values[name] for name in DETAILS if name in values}
    with outbox.silenced():
        if firm is None:
            identity = {name: values[name] for name in ("crd", "name", "sec_number")}
            membership, is_news = standing.record_firm(**identity, **term, by=by), True
        elif is_news := _is_return(membership := recomputing.lock_and_refresh(firm.pk), values):
            given |= {"name": values["name"], "sec_number": values["sec_number"]}
        elif is_repeat or not _is_on_record(membership, values):
            raise _taken("If it was a member more than once, give its rows oldest first, each with its dates.")
        else:
            # The firm may have corrected what is on record since.
            given = {name: value for name, value in given.items() if not membership.details.get(name)}
        now = {"name": membership.firm.name, "sec_number": membership.firm.sec_number, **membership.details}
        if changed := {name: value for name, value in given.items() if value != now.get(name)}:
            standing.change_details(membership, **changed, by=by)
        if firm and is_news:
            standing.record_term(membership := recomputing.lock_and_refresh(firm.pk), **term, by=by)
    is_named = "admin_email" in values and _name_administrator(membership, values["admin_email"])
    invitees = inviting.plan(membership.firm_id) if values.get("invite") == "yes" else []
    ready = [each for each in invitees if each.status == Status.READY]
    if not (is_news or changed or is_named or ready):
        raise _taken("This row adds nothing to it.")
    for each in ready:
        inviting.invite(each, by)
    return Outcome((), list(_remarks(invitees)), {"id": values["crd"], "state": membership.state})


def _taken(why: str) -> Conflict:
    return Conflict.because("crd_taken", f"A firm with this CRD number is already on record. {why}", "crd")


def _is_on_record(membership: Membership, values: Values) -> bool:
    terms = Term.objects.filter(firm=membership.firm_id, admitted_on=values["member_since"])
    is_same_term = terms.filter(ended_on=values.get("ended_on")).exists()
    return is_same_term and membership.firm.sec_number == values["sec_number"]


def _is_return(membership: Membership, values: Values) -> bool:
    """No file overrules what was decided here, so the firm's whole history must be imported."""
    terms = Term.objects.filter(firm=membership.firm_id)
    if membership.state not in FORMER or terms.filter(ended_on__gt=values["member_since"]).exists():
        return False
    decided = (Application.objects, Resignation.objects, AdverseAction.objects)
    if any(each.filter(firm=membership.firm_id).exists() for each in decided):
        since = wording.day(values["member_since"])
        raise _taken(f"It has a history in Seatbook, so it needs an application to be admitted again on {since}.")
    return True


def _name_administrator(membership: Membership, email: str) -> bool:
    """Returns whether that is a change."""
    if NamedAdministrator.objects.filter(firm=membership.firm_id, email=email).exists():
        return False
    NamedAdministrator.objects.update_or_create(firm_id=membership.firm_id, defaults={"email": email})
    return True


def _remarks(invitees: Sequence[inviting.Invitee]) -> Iterator[Problem]:
    for each in invitees:
        if each.status in (Status.NO_ADDRESS, Status.TAKEN):
            yield Problem("not_invited", f"{each.status.label}, so nobody is invited.", "admin_email")
        elif each.is_contact:
            yield Problem("contact_invited", "This is empty, so the main contact is invited.", "admin_email")
