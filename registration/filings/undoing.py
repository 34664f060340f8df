"""Taking back a U5 or an approval that should not have been. The filing stays on record, with the reason."""

from datetime import date

from portal import clock
from portal.accounts.roles import DECIDERS, FILERS, Actor
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow import bulk
from portal.workflow.services import require_version, service
from portal.workflow.transitions import check, perform
from registration.filings import endings, notices
from registration.filings.models import Filing
from registration.people import dossiers, settling
from registration.people.dossiers import Dossier
from registration.people.models import Registration


@service
def set_aside(filing: Filing, reason: str, *, by: Actor, version: int | None = None) -> None:
    """A firm can rescind its U5 until it first takes effect. Staff can set aside any U5, or one amendment."""
    by.require(FILERS | DECIDERS, filing.parties)
    dossier, filing = _open(filing, version)
    check(Filing.set_aside, filing, by)
    citation = clock.book().cite("form_u5")
    if filing.form != "U5":
        raise Conflict.because("wrong_state", "Only a U5 can be set aside. Amend a U4 instead.", citation=citation)
    ending = endings.ending_of(filing, dossier)
    if by.firm_id and ending.took_effect_on:
        message = "This U5 has taken effect. File a new U4, or ask the exchange to set it aside if it was a mistake."
        raise Conflict.because("in_effect", message, citation=citation)

    chain = [each for each in endings.standing_filings(dossier, filing.firm_id) if each.chain == filing.chain]
    perform(Filing.set_aside, [filing] if filing.type == "amendment" else chain, by=by, note=reason)
    runs_until = endings.ending_of(filing, dossier).day if filing.type == "amendment" else date.max
    endings.check_can_run_until(runs_until, ending, dossier)
    bulk.update(endings.apply(dossier, filing.association), Registration.TERMINATION_FIELDS)
    filing.association.save(update_fields=["left_on"])
    _settle(filing, "set aside", dossier, by)


@service
def reopen(filing: Filing, reason: str, *, by: Actor, version: int | None = None) -> None:
    """Take back an approval given in error. Results that it verified are corrected on their own entries."""
    by.require(DECIDERS)
    dossier, filing = _open(filing, version)
    perform(Filing.reopen, [filing], by=by, note=reason)
    approved = dossier.made_by(filing)
    for registration in approved:
        registration.approved_on = None
    bulk.update(approved, ["approved_on"])
    _settle(filing, "back under review", dossier, by)


def can_be_rescinded(filing: Filing) -> bool:
    if not filing.is_standing_u5 or filing.type == "amendment":
        return False
    dossier = _with_filings(dossiers.load([filing.person])[filing.person_id], filing)
    return not endings.ending_of(filing, dossier).took_effect_on


def _with_filings(dossier: Dossier, filing: Filing) -> Dossier:
    for each in Filing.objects.filter(association=filing.association_id).order_by("pk"):
        dossier.add(each)
    return dossier


def _open(filing: Filing, version: int | None) -> tuple[Dossier, Filing]:
    dossier = _with_filings(settling.open_one(filing.person_id), filing)
    require_version(current := dossier.find(filing), version)
    current.association = dossier.find(filing.association)
    return dossier, current


def _settle(filing: Filing, outcome: str, dossier: Dossier, by: Actor) -> None:
    history = settling.settle([dossier], by=by, told=[filing.association])[filing.person_id]
    outbox.send([notices.decided(filing, outcome, dossier, history)])
