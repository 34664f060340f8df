"""The rules of Form U5. It needs no approval, and touches only the filing firm's registrations."""

from datetime import date
from itertools import takewhile

from portal import clock, wording
from portal.refusals import Conflict, Invalid
from registration.filings import endings, fields, versions
from registration.filings.case import Case
from registration.filings.models import Filing
from registration.people.models import Association


def termination(case: Case) -> None:
    """A full or a partial U5."""
    association = case.association_on_file()
    day = date.fromisoformat(case.values["terminated_on"])
    citation = clock.book().cite("form_u5")
    if association.left_on and (case.filing.type == "full" or association.left_on <= day):
        message = f"A full U5 already gives {wording.day(association.left_on)}. To change it, file a U5 amendment."
        raise Conflict.because("already_terminated", message, "individual_crd", citation)
    _check_day(case, case.filing, day)

    partials = [each for each in endings.endings_of(case.person_record, case.firm.pk) if each.filing.type == "partial"]
    for code in case.values.get("categories", ()):
        held = case.live(day).get(code)
        if not held or any(held[0] in each.covers for each in partials):
            name = clock.book().categories[code].name
            message = f"{association} has no registration as {name} at your firm to end on {wording.day(day)}."
            raise Conflict.because("not_registered", message, "categories", citation)
    case.filing.chain = case.filing.number
    case.mark_if_late("u5_filing", day)
    _record(case, association)


def amendment(case: Case) -> None:
    association = case.association_on_file()
    citation = clock.book().cite("form_u5")
    if not (chain := endings.to_amend(case.earlier("U5"), association)):
        raise Conflict.because("no_u5", f"Your firm has filed no U5 for {association} to amend.", "type", citation)
    before = versions.fold(chain)
    if not versions.would_change(before, case.values):
        raise Invalid.because("no_change", "This amendment changes nothing.")
    if "reason" in case.values and chain[0].type == "partial":
        raise Invalid.because("not_applicable", "A partial U5 gives no reason.", "reason")
    after = versions.apply(before, case.values)
    if after.get("reason", "voluntary") not in fields.SELF_EXPLANATORY_REASONS and not after.get("explanation"):
        raise Invalid.because("required", "This reason needs an explanation.", "explanation", citation)
    revives = False
    if day := case.reading.date("terminated_on"):
        ending = endings.ending_of(chain[0], case.person_record)
        _check_day(case, chain[0], day)
        endings.check_can_run_until(day, ending, case.person_record)
        _refuse_return_by_amendment(case, ending, day)
        revives = ending.day <= clock.today() and day > ending.day
    case.filing.chain = chain[0].chain
    case.mark_if_late("u5_amendment", case.reading.date("learned_on"))
    _record(case, association, needs_review=revives)


def _refuse_return_by_amendment(case: Case, ending: endings.Ending, day: date) -> None:
    """Putting a recent slip right is one thing. Bringing back someone long gone takes a new U4."""
    since, today = ending.took_effect_on, clock.today()
    if since and ending.day <= today < day and case.person_record.calculator("u5_filing", since).days_late(today):
        message = f"This U5 took effect on {wording.day(since)}, too long ago to postpone. For a return, file a new U4."
        raise Conflict.because("in_effect", message, "terminated_on", clock.book().cite("form_u5"))


def _check_day(case: Case, u5: Filing, day: date) -> None:
    """It cannot be before the employment that this U5 ends."""
    filings = takewhile(lambda each: each is not u5, endings.standing_filings(case.person_record, case.firm.pk))
    u4s = [each for each in filings if each.form == "U4"]
    initial = next(each for each in reversed(u4s) if each.type == "initial")
    # Someone filed ahead of their start can be withdrawn before it.
    joined = min(date.fromisoformat(versions.fold(u4s)["employed_on"]), clock.local(initial.filed_at).date())
    if day < joined:
        message = f"This is before the person joined the firm on {wording.day(joined)}."
        raise Invalid.because("impossible_date", message, "terminated_on")


def _record(case: Case, association: Association, needs_review: bool = False) -> None:
    # A firm's mail stops reaching someone who has left, so a U5 can give their own address.
    association.email = case.values.get("email", association.email)
    case.touched.append(association)
    case.filing.association = association
    if not (needs_review or case.filing.has_disclosures):
        case.filing.accept()
