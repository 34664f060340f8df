"""The rules of Form U5. It needs no approval, and touches only the filing firm's registrations."""

from datetime import date
from itertools import takewhile

from portal import clock, wording
from portal.refusals import Conflict, Invalid
from registration.filings import endings, fields, versions
from registration.filings.case import Case
from registration.filings.models import Filing, State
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

    partials = [each for each in endings.endings_of(case.dossier, case.firm.pk) if each.filing.type == "partial"]
    for code in case.values.get("categories", ()):
        held = case.live(day).get(code)
        if not held or any(held[0] in each.covers for each in partials):
            name = clock.book().categories[code].name
            message = f"{association} has no registration as {name} at your firm to end on {wording.day(day)}."
            raise Conflict.because("not_registered", message, "categories", citation)
    case.mark_if_late("u5_filing", day)
    _record(case, association)


def amendment(case: Case) -> None:
    association = case.association_on_file()
    citation = clock.book().cite("form_u5")
    if not (earlier := endings.endings_of(case.dossier, case.firm.pk)):
        raise Conflict.because("no_u5", f"Your firm has filed no U5 for {association} to amend.", "type", citation)
    before = versions.apply(case.current("U5"), {})
    after = versions.apply(versions.apply(before, case.values), {})
    if after == before:
        raise Invalid.because("no_change", "This amendment changes nothing.")
    if "reason" in case.values and earlier[-1].filing.type == "partial":
        raise Invalid.because("not_applicable", "A partial U5 gives no reason.", "reason")
    if after.get("reason", "voluntary") not in fields.SELF_EXPLANATORY_REASONS and not after.get("explanation"):
        raise Invalid.because("required", "This reason needs an explanation.", "explanation", citation)
    if day := case.reading.date("terminated_on"):
        _check_day(case, earlier[-1].filing, day)
        endings.check_can_run_until(day, earlier[-1], case.dossier)
    case.mark_if_late("u5_amendment", case.reading.date("learned_on"))
    _record(case, association)


def _check_day(case: Case, u5: Filing, day: date) -> None:
    """It cannot be before the spell of employment that this U5 ends."""
    filings = takewhile(lambda each: each is not u5, endings.standing_filings(case.dossier, case.firm.pk))
    u4s = [each for each in filings if each.form == "U4"]
    initial = next(each for each in reversed(u4s) if each.type == "initial")
    # Someone filed ahead of their start can be withdrawn before it.
    joined = min(date.fromisoformat(versions.fold(u4s)["employed_on"]), clock.local(initial.filed_at).date())
    if day < joined:
        message = f"This is before the person joined the firm on {wording.day(joined)}."
        raise Invalid.because("impossible_date", message, "terminated_on")


def _record(case: Case, association: Association) -> None:
    # A firm's mail stops reaching someone who has left, so a U5 can give their own address.
    association.email = case.values.get("email", association.email)
    case.touched.append(association)
    case.filing.association = association
    if not case.filing.has_disclosures:
        case.filing.state = State.ACCEPTED
