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
from registration.people import settling
from registration.people.dossiers import Dossier
from registration.people.models import Registration


@service
def set_aside(filing: Filing, reason: str, *, by: Actor, version: int | None = None) -> None:
    """A firm can rescind its U5 until it takes effect. After that, only staff can set it aside."""
    by.require(FILERS | DECIDERS, filing.parties)
    dossier, filing = _open(filing, version)
    check(Filing.set_aside, filing, by)
    citation = clock.book().cite("form_u5")
    standing = endings.endings_of(dossier, filing.firm_id)
    if not (standing and standing[-1].filing is filing):
        message = "Only the firm's latest full or partial U5 for a person can be set aside."
        raise Conflict.because("wrong_state", message, citation=citation)
    if by.firm_id and standing[-1].day <= clock.today():
        message = "This U5 has taken effect. File a new U4, or ask the exchange to set it aside if it was a mistake."
        raise Conflict.because("in_effect", message, citation=citation)
    endings.check_can_run_until(date.max, standing[-1], dossier)

    u5s = [each for each in endings.standing_filings(dossier, filing.firm_id) if each.form == "U5"]
    perform(Filing.set_aside, u5s[u5s.index(filing) :], by=by, note=reason)
    bulk.update(endings.apply(dossier, filing.association), Registration.TERMINATION_FIELDS)
    filing.association.save(update_fields=["left_on"])
    _settle(filing, "set aside", dossier, by)


@service
def reopen(filing: Filing, reason: str, *, by: Actor, version: int | None = None) -> None:
    """Take back an approval given in error. Results that it verified are corrected on their own entries."""
    by.require(DECIDERS)
    dossier, filing = _open(filing, version)
    perform(Filing.reopen, [filing], by=by, note=reason)
    approved = [each for each in dossier.all(Registration) if each.filing_id == filing.pk]
    for registration in approved:
        registration.approved_on = None
    bulk.update(approved, ["approved_on"])
    _settle(filing, "back under review", dossier, by)


def _open(filing: Filing, version: int | None) -> tuple[Dossier, Filing]:
    dossier = settling.open_one(filing.person_id)
    for each in Filing.objects.filter(association=filing.association_id).order_by("pk"):
        dossier.add(each)
    require_version(current := dossier.find(filing), version)
    current.association = dossier.find(filing.association)
    return dossier, current


def _settle(filing: Filing, outcome: str, dossier: Dossier, by: Actor) -> None:
    history = settling.settle([dossier], by=by, told=[filing.association])[filing.person_id]
    outbox.send([notices.decided(filing, outcome, dossier, history)])
