"""Changes to who a person is, as against what they have done: corrections, exemptions and the SSN."""

from datetime import date

from portal import clock
from portal.accounts.models import PROVISIONAL_NUMBERS_FROM, Firm, Person
from portal.accounts.roles import DECIDERS, FILERS, Actor
from portal.audit import trail
from portal.db import bulk
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, NotFound
from portal.workflow.services import service
from registration.people import identity, notices, recomputing
from registration.people.guesses import Guesses
from registration.people.models import Association, Exemption

REVEALERS = FILERS | DECIDERS


@service
def reveal_ssn(association: Association, reason: str, *, by: Actor) -> str:
    by.require(REVEALERS, association.parties)
    if not association.ssn:
        raise NotFound.because("no_ssn", "The firm has filed no SSN for this person.")
    trail.record(
        association, "ssn_revealed", "Social Security number revealed", by=by, note=reason, internal=by.is_staff
    )
    digits = association.ssn
    return f"{digits[:3]}-{digits[3:5]}-{digits[5:]}"


@service
def correct_birth_date(association: Association, date_of_birth: date, reason: str, *, by: Actor) -> None:
    by.require(DECIDERS)
    identity.require_working_age(date_of_birth)
    person_record = recomputing.lock_and_refresh_one(association.person_id)
    person, own = person_record.person, person_record.find(association)
    if date_of_birth == person.date_of_birth == own.date_of_birth:
        raise Invalid.because("no_change", "That is the date on record.", "date_of_birth")
    affected = [
        each for each in person_record.all(Association) if each is own or each.date_of_birth == person.date_of_birth
    ]
    person.date_of_birth = date_of_birth
    for each in affected:
        each.date_of_birth = date_of_birth
    person.save(update_fields=["date_of_birth"])
    bulk.update(affected, ["date_of_birth"])
    trail.record(person, "birth_date_corrected", "Birth date corrected", by=by, note=reason)


@service
def record_crd(association: Association, crd: int, reason: str, *, by: Actor) -> None:
    """Give someone their real CRD number in place of a provisional or a mistyped one."""
    by.require(DECIDERS)
    person_record = recomputing.lock_and_refresh_one(association.person_id)
    person = person_record.person
    if crd > PROVISIONAL_NUMBERS_FROM:
        raise Invalid.because("invalid", "That is in the range of provisional numbers.", "crd")
    if Person.objects.filter(crd=crd).exists():
        message = "Someone on record has that number. If it is the same person, merge the two records."
        raise Conflict.because("crd_taken", message, "crd")
    summary = f"CRD number {crd} recorded, in place of {person.crd}"
    person.crd = crd
    person.save(update_fields=["crd"])
    trail.record(person, "crd_recorded", summary, by=by, note=reason)
    recomputing.recompute([person_record], by=by)
    outbox.send(
        notices.letter(each, f"{each}: CRD number recorded", [f"{summary}. Use it from now on."])
        for each in person_record.all(Association)
        if not each.has_left
    )


@service
def exempt(
    *, first_name: str, last_name: str, date_of_birth: date, reason: str, individual_crd: int | None = None, by: Actor
) -> Exemption:
    by.require(FILERS)
    firm, today = Firm.objects.get(pk=by.firm_id or 0), clock.today()
    if not (terms := clock.book().exemptions.get(reason)):
        raise Invalid.because("invalid", f"The reasons are {', '.join(clock.book().exemptions)}.", "reason")
    identity.require_working_age(date_of_birth)
    if not individual_crd:
        (person_id,) = identity.people_for([identity.Stranger(firm.pk, first_name, last_name, date_of_birth)])
    elif not (person_id := identity.people_with([individual_crd], create=[individual_crd]).get(individual_crd, 0)):
        raise Invalid.because("invalid", "CRD has issued no such number.", "individual_crd")
    person_record = recomputing.lock_and_refresh_one(person_id)
    Guesses([person_id], firm.pk, by).check_birth_date(person_record, date_of_birth)
    if any(
        each.firm_id == firm.pk and status_timeline.is_live_on(today)
        for each, status_timeline in person_record.status_timelines()
    ):
        message = "This person is registered at your firm. File a U5 for a role that they no longer have."
        raise Conflict.because("registered", message, "individual_crd", clock.book().cite("registration"))
    association = person_record.at(firm.pk) or Association.objects.create(
        firm=firm, person=person_record.person, first_name=first_name, last_name=last_name, date_of_birth=date_of_birth
    )
    if association.exemptions.filter(ended_on=None).exists():
        raise Conflict.because("exempt", f"{association} is recorded as exempt already.", citation=terms.citation)
    exemption = Exemption.objects.create(association=association, reason=reason, starts_on=today)
    trail.record(exemption, "recorded", f"Recorded as exempt: {terms.title}", by=by, citation=terms.citation)
    recomputing.recompute_people([person_id], by=by)
    return exemption


@service
def end_exemption(exemption: Exemption, *, by: Actor) -> None:
    by.require(FILERS, exemption.parties)
    person_record = recomputing.lock_and_refresh_one(exemption.association.person_id)
    exemption = person_record.find(exemption)
    if exemption.ended_on:
        raise Conflict.because("wrong_state", "This exemption has ended already.")
    exemption.ended_on = clock.today()
    exemption.save(update_fields=["ended_on"])
    trail.record(exemption, "ended", "Exemption ended", by=by, citation=exemption.citation)
    recomputing.recompute([person_record], by=by)


@service
def send_link(association: Association, *, by: Actor) -> None:
    by.require(FILERS, association.parties)
    if not association.email:
        raise Conflict.because("no_email", "The firm has filed no email address for this person.")
    body = f"{association.firm} has a record about you at the exchange.\n\n{notices.addressee(association).postscript}"
    outbox.mail(association.email, "Your registration record", body)
    trail.record(association, "link_sent", "A link to their own record was sent", by=by)
