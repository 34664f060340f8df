"""What BrokerCheck confirms, and where it differs from what is on file. Nothing here reads the database."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from membership.crd.answers import FirmAnswer, IndividualAnswer, Owner, Pass
from membership.crd.models import Code, CrdRecord
from portal import clock, wording
from portal.folding import fold
from registration.exams.models import exam_name
from registration.history.outcome import WORKING, State
from registration.people.models import Association

_SUFFIXES = {"jr", "sr", "ii", "iii", "iv"}


class Check(NamedTuple):
    label: str
    on_file: str
    in_crd: str
    # None where the two agree.
    code: Code | None = None
    # What the two sides say, free of wording.
    facts: object = ()
    item: str = ""
    # False where BrokerCheck neither confirms nor contradicts it.
    is_known: bool = True


@dataclass
class PersonOnFile:
    association: Association
    firm_crd: int
    # Today's, of the registrations that have not ended.
    states: set[str]
    # By exam, the latest pass that counts, or that will once the firm's U4 is approved.
    passes: dict[str, date]
    has_u5: bool
    has_yes: bool
    # Suspended or disqualified, with no end in sight.
    stays_suspended: bool


@dataclass
class FirmOnFile:
    sec_number: str
    ccos: Sequence[Association]


def check_person(ours: PersonOnFile, record: CrdRecord) -> list[Check]:
    if not (theirs := record.individual):
        return [_not_found(record)]
    names = [theirs.name, *theirs.basic.other_names]
    code = None if has_name(theirs, ours.association) else Code.NAME_DIFFERS
    facts = [_letters(str(ours.association)), sorted(set(map(_letters, names)))]
    return [
        Check("Name", str(ours.association), "\n".join(names), code, facts),
        _sanctions(ours, theirs),
        _employment(ours, theirs, record.retrieved_on),
        *(check_pass(exam, day, record) for exam, day in sorted(ours.passes.items())),
        _disclosures(ours, theirs),
    ]


def check_firm(ours: FirmOnFile, record: CrdRecord) -> list[Check]:
    return list(_firm_checks(ours, record.broker_dealer)) if record.broker_dealer else [_not_found(record)]


def _not_found(record: CrdRecord) -> Check:
    return Check("CRD number", str(record.crd), "No such number", Code.NOT_FOUND, record.crd)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", fold(text))


def has_name(theirs: IndividualAnswer, ours: Association) -> bool:
    """A middle name or a suffix counts only where both sides give one, and an initial stands for a middle name."""
    first, middle, last, suffix = map(_letters, (ours.first_name, ours.middle_name, ours.last_name, ours.suffix))

    def fits(other_middle: str, other_suffix: str) -> bool:
        short, long = sorted([middle, other_middle], key=len)
        is_same_middle = short == long or (len(short) < 2 and long.startswith(short))
        return is_same_middle and (suffix == other_suffix or not (suffix and other_suffix))

    basic = theirs.basic
    is_same = _letters(basic.first_name + basic.last_name) == first + last
    if is_same and fits(_letters(basic.middle_name), _letters(basic.name_suffix)):
        return True
    if first + middle + last + suffix == _letters(theirs.name):
        return True
    for name in basic.other_names:
        words = [word for word in map(_letters, name.split()) if word][:12]
        other_suffix = words.pop() if words and words[-1] in _SUFFIXES else ""
        starts = [n for n in range(len(words) + 1) if "".join(words[:n]) == first]
        ends = [n for n in range(len(words) + 1) if "".join(words[n:]) == last]
        middles = ["".join(words[start:end]) for start in starts for end in ends if start <= end]
        middles += [middle] * ("".join(words) == first + middle + last)
        if any(fits(each, other_suffix) for each in middles):
            return True
    return False


def _sanctions(ours: PersonOnFile, theirs: IndividualAnswer) -> Check:
    shown, is_suspended = theirs.bars_and_suspensions, ours.states == {State.SUSPENDED}
    others = [str(each) for each in theirs.basic.sanctions.sanction_details if str(each) not in shown]
    agrees = not shown or (is_suspended and (ours.stays_suspended or not theirs.is_barred))
    on_file = "Not suspended" if not is_suspended else "Suspended" if ours.stays_suspended else "Suspended for a time"
    in_crd = "\n".join([*shown, *others]) or "None"
    return Check("Bar or suspension", on_file, in_crd, None if agrees else Code.BARRED, shown, is_known=not others)


def _employment(ours: PersonOnFile, theirs: IndividualAnswer, retrieved_on: date) -> Check:
    label, hired_on = "Registration with the firm", ours.association.employed_on or date.min
    on_file = f"Hired {wording.day(hired_on)}" if ours.association.employed_on else "At the firm"
    on_file += ", with a U5" if ours.has_u5 else ", with no U5"
    if here := [each for each in theirs.current if each.firm_id == ours.firm_crd]:
        began_on = here[0].registration_begin_date
        return Check(label, on_file, f"Registered since {wording.day(began_on)}" if began_on else "Registered")
    # A time at the firm that ended before the hire date is an earlier job.
    ends = [each.registration_end_date or date.max for each in theirs.previous if each.firm_id == ours.firm_crd]
    if (left_on := max(ends, default=date.min)) > date.min and left_on >= hired_on:
        in_crd = "Left the firm" if left_on == date.max else f"Left the firm on {wording.day(left_on)}"
        return Check(label, on_file, in_crd, None if ours.has_u5 else Code.LEFT_WITHOUT_U5, left_on)
    elsewhere = wording.listed(each.firm_name or f"CRD {each.firm_id}" for each in theirs.current)
    in_crd = f"Registered with {elsewhere}" if elsewhere else "Not registered with any broker-dealer"
    if ours.states & WORKING and retrieved_on >= hired_on:
        return Check(label, on_file, in_crd, Code.NOT_AT_FIRM, sorted({each.firm_id or 0 for each in theirs.current}))
    return Check(label, on_file, in_crd, is_known=False)


def _exam_key(name: str) -> str:
    """The same for S7, Series 7 and Series 7TO, which is that exam since the SIE was split off."""
    return re.sub(r"^(?:series|s)?0*(\d+)(?:to)?$", r"\1", _letters(name))


def passes_of(exam: str, theirs: IndividualAnswer) -> list[Pass]:
    terms = clock.book().exams.get(exam)
    keys = set(map(_exam_key, [exam, terms.name, *terms.also_called] if terms else [exam]))
    return [each for each in theirs.passes if _exam_key(each.exam_category) in keys]


def check_pass(exam: str, taken_on: date, record: CrdRecord) -> Check:
    name, shown = exam_name(exam), passes_of(exam, record.individual) if record.individual else []
    days = sorted(each.exam_taken_date for each in shown if each.exam_taken_date)
    lines = [
        f"{each.exam_category} {'credited' if each.is_credit else 'passed'}"
        + (f" on {wording.day(each.exam_taken_date)}" if each.exam_taken_date else "")
        for each in shown
    ]
    on_file, in_crd = f"{name} passed on {wording.day(taken_on)}", "\n".join(lines) or f"{name} not passed"
    check = Check(name, on_file, in_crd, facts=[taken_on, days], item=exam)
    if taken_on in days:
        return check
    if record.retrieved_on < taken_on or any(each.is_credit or not each.exam_taken_date for each in shown):
        return check._replace(is_known=False)
    return check._replace(code=Code.EXAM_DATE_DIFFERS if shown else Code.EXAM_NOT_SHOWN)


def _disclosures(ours: PersonOnFile, theirs: IndividualAnswer) -> Check:
    in_crd = "\n".join(map(str, theirs.disclosures)).strip() or (
        "Has disclosures" if theirs.disclosure_flag else "None"
    )
    return Check(
        "Disclosures",
        "The U4 has a yes" if ours.has_yes else "The U4 has no yes",
        in_crd,
        Code.UNDISCLOSED if theirs.has_disclosures and not ours.has_yes else None,
        sorted([each.disclosure_type, each.event_date] for each in theirs.disclosures),
        # BrokerCheck does not say which question a disclosure answers.
        is_known=not ours.has_yes,
    )


def _firm_checks(ours: FirmOnFile, theirs: FirmAnswer) -> Iterator[Check]:
    code = None if theirs.is_active else Code.FIRM_INACTIVE
    facts = [_letters(theirs.basic.bc_scope), _letters(theirs.basic.firm_status)]
    yield Check("Broker-dealer", "A member or an applicant", theirs.status, code, facts)

    numbers = [ours.sec_number, theirs.sec_number]
    code = Code.SEC_NUMBER_DIFFERS if all(numbers) and ours.sec_number != theirs.sec_number else None
    yield Check("SEC number", numbers[0] or "None", numbers[1] or "None", code, numbers, is_known=all(numbers))

    officers = [each for each in theirs.direct_owners if each.is_cco]
    is_known = bool(officers and ours.ccos)
    differs = is_known and not all(any(_is_same(officer, each) for officer in officers) for each in ours.ccos)
    named = (each.legal_name + (f" (CRD {each.crd_number})" if each.crd_number else "") for each in officers)
    yield Check(
        "CCO",
        "\n".join(each.label for each in ours.ccos) or "None",
        "\n".join(dict.fromkeys(named)) or "None",
        Code.CCO_DIFFERS if differs else None,
        [sorted(each.person_id for each in ours.ccos), sorted({e.crd_number or e.legal_name for e in officers})],
        is_known=is_known,
    )


def _is_same(officer: Owner, ours: Association) -> bool:
    if officer.crd_number and not ours.person.is_provisional:
        return officer.crd_number.lstrip("0") == str(ours.person.crd)
    last, _, given = officer.legal_name.partition(",")
    words = list(map(_letters, given.split()))
    firsts = {"".join(words[:n]) for n in range(1, len(words) + 1)}
    return _letters(last) == _letters(ours.last_name) and _letters(ours.first_name) in firsts
