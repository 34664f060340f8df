"""The rules of Form U5. It needs no approval, and touches only the filing firm's registrations."""

from datetime import date
from itertools import dropwhile

from portal import clock, wording
from portal.refusals import Conflict, Invalid
from registration.filings import fields, versions
from registration.filings.case import Case
from registration.filings.models import Filing, State
from registration.history.outcome import ENDED
from registration.people.models import Association, Registration


def termination(case: Case) -> None:
    """A full or a partial U5."""
    association = case.association_on_file()
    day, is_full = date.fromisoformat(case.values["terminated_on"]), case.filing.type == "full"
    citation = clock.book().cite("form_u5")
    if association.left_on and (is_full or association.left_on <= day):
        message = f"A full U5 already gives {wording.day(association.left_on)}. To change it, file a U5 amendment."
        raise Conflict.because("already_terminated", message, "individual_crd", citation)
    _check_day(case, association, day)

    ending = [each for each in _unclosed(case, day) if is_full or each.category in case.values["categories"]]
    running = [each for each, course in case.courses if each in ending and course.state_on(day) not in ENDED]
    for code in () if is_full else case.values["categories"]:
        if not any(each.category == code and not _has_partial_u5(case, each) for each in running):
            message = (
                f"{association} has no registration as {clock.book().categories[code].name} left to end at your firm."
            )
            raise Conflict.because("not_registered", message, "categories", citation)

    for registration in ending:
        _close(case, registration, day, case.filing)
    if is_full:
        association.left_on = day
    case.mark_if_late("u5_filing", day)
    _record(case, association)


def amendment(case: Case) -> None:
    association = case.association_on_file()
    original = next((each for each in reversed(case.earlier("U5")) if each.type != "amendment"), None)
    citation = clock.book().cite("form_u5")
    if original is None:
        raise Conflict.because("no_u5", f"Your firm has filed no U5 for {association} to amend.", "type", citation)
    before = versions.apply(case.current("U5"), {})
    after = versions.apply(versions.apply(before, case.values), {})
    if after == before:
        raise Invalid.because("no_change", "This amendment changes nothing.")
    if "reason" in case.values and original.type == "partial":
        raise Invalid.because("not_applicable", "A partial U5 gives no reason.", "reason")
    if after.get("reason", "voluntary") not in fields.SELF_EXPLANATORY_REASONS and not after.get("explanation"):
        raise Invalid.because("required", "This reason needs an explanation.", "explanation", citation)

    if after["terminated_on"] != before["terminated_on"]:
        _move_ending(case, association, original, date.fromisoformat(after["terminated_on"]))
    case.mark_if_late("u5_amendment", case.reading.date("learned_on"))
    _record(case, association)


def _move_ending(case: Case, association: Association, original: Filing, day: date) -> None:
    since = list(dropwhile(lambda each: each is not original, case.dossier.all(Filing)))
    own = [each for each, _ in case.courses if each.firm_id == case.firm.pk]
    ended = [each for each in own if case.filing_behind(each, "closed_by") is original]
    returned = [
        each
        for each in own
        if each not in ended
        and case.filing_behind(each, "filing") in since
        and (original.type == "full" or each.category in original.content["categories"])
    ]
    if clash := [each.filed_on for each in returned if each.filed_on < day]:
        message = (
            f"The person was filed again on {wording.day(min(clash))}, so the termination cannot be later than that."
        )
        raise Conflict.because("overlap", message, "terminated_on", clock.book().cite("form_u5"))
    if not returned:
        _check_day(case, association, day)
        if original.type == "full":
            association.left_on = day
            ended += [each for each in _unclosed(case, day) if each not in ended]
    if original.type == "partial" and association.left_on:
        day = min(day, association.left_on)
    for registration in ended:
        _close(case, registration, day, original)


def _has_partial_u5(case: Case, registration: Registration) -> bool:
    closing = case.filing_behind(registration, "closed_by")
    return closing is not None and closing.type == "partial"


def _check_day(case: Case, association: Association, day: date) -> None:
    # Someone filed ahead of their start can be withdrawn before it.
    earliest = min(filter(None, [association.employed_on, clock.local(_latest_initial(case).filed_at).date()]))
    if day < earliest:
        message = f"This is before the person joined the firm on {wording.day(earliest)}."
        raise Invalid.because("impossible_date", message, "terminated_on")


def _latest_initial(case: Case) -> Filing:
    return next(each for each in reversed(case.earlier("U4")) if each.type == "initial")


def _unclosed(case: Case, day: date) -> list[Registration]:
    """The firm's registrations that no filing or decision has ended by this day.

    Expired ones are among them, or a pass recorded late would bring one back after the person had left.
    """
    return [
        each
        for each in case.dossier.all(Registration)
        if each.firm_id == case.firm.pk
        and (not each.closed_on or (each.closed_on > day and each.closed_as == "terminated"))
    ]


def _close(case: Case, registration: Registration, day: date, filing: Filing) -> None:
    registration.closed_on, registration.closed_as = day, "terminated"
    registration.closed_by, registration.closing_recorded_on = filing, clock.today()
    case.touched.append(registration)


def _record(case: Case, association: Association) -> None:
    # A firm's mail stops reaching someone who has left, so a U5 can give their own address.
    association.email = case.values.get("email", association.email)
    case.touched.append(association)
    case.filing.association = association
    if not case.filing.has_disclosures:
        case.filing.state = State.ACCEPTED
