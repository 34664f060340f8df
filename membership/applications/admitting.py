"""Making the firm a member: on a reviewer's approval, or when its denial is reversed."""

from collections.abc import Mapping
from datetime import date, timedelta

from membership.agreements import services as agreements
from membership.applications import wordings
from membership.applications.models import Application
from membership.applications.waive_in import judging, submitted
from membership.clearing import services as clearing
from membership.clearing.models import Guarantee
from membership.standing import recomputing, sec_numbers
from membership.standing.models import DETAILS, Membership
from portal import clock, wording
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.documents.models import Document
from portal.letters import services as letters


def admit(application: Application, membership: Membership, on: date, by: Actor) -> str:
    """The membership and the application are locked. Returns what became of the firm's people, in words."""
    answers, firm = application.submissions.latest("number").answers, membership.firm
    firm.name, firm.sec_number = answers["identity"]["name"], answers["identity"]["sec_number"]
    firm.save(update_fields=["name", "sec_number"])
    given = answers["identity"] | answers["contacts"] | answers["memberships"]
    membership.details = {name: given.get(name, membership.details.get(name, "")) for name in DETAILS}
    membership.save(update_fields=["details"])
    if not (revoked := revoked_guarantee(application, answers["clearing"])):
        _keep_guarantee(application, membership, answers["clearing"], by)

    people = "Each trader may trade once their Form U4 is approved and their exams are passed."
    submitted.discard_changes(application)
    if application.is_waive_in:
        application.firm = firm
        tally = judging.tally(judging.register(application, on, by))
        trail.record(
            application, "waived_in", f"Waive-in. {tally}", by=by, effective=on, citation=clock.book().cite("waive_in")
        )
        people = f"Its people were waived in. {tally}. The application's page gives each reason."
    recomputing.begin_term(membership, on, by=by)
    sec_numbers.report_if_shared(membership)
    if revoked:
        clearing.report_revocation(revoked, membership, by)
    values = {"firm": firm, "application": application.reference, "effective": wording.day(on), "people": people}
    letters.issue(
        wordings.ADMISSION,
        application,
        values | {"rule": clock.book().cite("admission")},
        firm_id=firm.pk,
        path=application.path,
    )
    return people


def revoked_guarantee(application: Application, answers: Mapping[str, str]) -> Guarantee | None:
    """One that the firm needs, and has not replaced with a letter uploaded on a later date."""
    last = next(iter(Guarantee.of(application.firm_id)), None)
    if answers["self_clearing"] == "yes" or not (last and last.revoked_on):
        return None
    next_day = clock.start_of(last.revoked_on + timedelta(days=1))
    return None if any(each.uploaded_at >= next_day for each in _guarantee_letters(application)) else last


def _guarantee_letters(application: Application) -> list[Document]:
    item = agreements.guarantee_item()
    return application.submissions.latest("number").documents(item) if item else []


def _keep_guarantee(application: Application, membership: Membership, answers: Mapping[str, str], by: Actor) -> None:
    """A letter uploaded with the application goes on record, so that its revocation can be."""
    letter = next(reversed(_guarantee_letters(application)), None)
    if (
        letter
        and answers["self_clearing"] == "no"
        and not Guarantee.objects.filter(firm=membership.firm_id, state="confirmed").exists()
    ):
        clearing.put_on_record(membership, answers["clearing_firm"], answers["nscc_number"], "", letter, by)
