"""A book's entries in words, as they stand on a day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from portal import wording
from portal.rulebook import options
from portal.rulebook.counting import length_of
from portal.rulebook.entries import Basis, Dated, Period, Rule, Sourced
from portal.rulebook.schema import Category, Holiday, Rulebook

BASES: dict[Basis, str] = {
    "rule_text": "",
    "secondary": "From public summaries, not from the rule's text. Check it against your own rules.",
    "unconfirmed": "Not confirmed in any source. Check it against your own rules.",
}
_DOUBT = " (not confirmed in any source)"
_GIVES = {
    "trade": "Lets a person trade.",
    "supervise": "Lets a person supervise.",
    "nothing": "Gives no right to trade.",
}
_TITLES = {"cco": "the CCO", "officer": "an officer", "partner": "a partner"}
_PLACES = {1: "first", 2: "second", 3: "third", 4: "fourth", -1: "last"}


@dataclass(frozen=True)
class Line:
    # Its place in the book's file, such as periods.u5_filing.
    key: str
    title: str
    value: str = ""
    citation: str = ""
    reading: str = ""
    basis: Basis = "rule_text"
    # The values that the book has already set for later days.
    coming: tuple[str, ...] = ()

    @property
    def caution(self) -> str:
        return BASES[self.basis]


def sections(book: Rulebook, day: date) -> dict[str, list[Line]]:
    return {
        "Periods": [_dated(f"periods.{key}", each, day, _period) for key, each in book.periods.items()],
        "Categories and exams": list(_qualifications(book)),
        "Continuing education": list(_education(book)),
        "Fines, fees and other figures": list(_figures(book, day)),
        "Other rules": [_line(f"rules.{key}", each) for key, each in book.rules.items()],
        "Membership": list(_membership(book)),
        "Form U4": list(_form(book)),
        "Holidays": [
            Line(
                f"holidays.{key}",
                each.name,
                _holiday(each),
                book.cite("declared_days") * (each.basis == "rule_text"),
                basis=each.basis,
            )
            for key, each in book.holidays.items()
        ],
    }


def lines(book: Rulebook, day: date) -> dict[str, Line]:
    return {line.key: line for section in sections(book, day).values() for line in section}


def differences(old: Rulebook, new: Rulebook, day: date) -> list[str]:
    """A line for each entry that is added, removed or given another value."""

    def value(line: Line) -> str:
        return " ".join([line.value or line.title, *line.coming]).replace(_DOUBT, "")

    before, after = lines(old, day), lines(new, day)
    changed = [key for key in after if key in before and after[key].value and value(before[key]) != value(after[key])]
    return [
        *(f"changed {key}: {value(after[key])} (was: {value(before[key])})" for key in changed),
        *(f"added {key}: {value(line)}" for key, line in after.items() if key not in before),
        *(f"removed {key}" for key in before if key not in after),
    ]


def _line(key: str, rule: Rule, value: str = "", coming: tuple[str, ...] = ()) -> Line:
    return Line(key, rule.title, value, rule.citation, rule.reading, rule.basis, coming)


def _doubt(entry: Sourced) -> str:
    return _DOUBT * (entry.basis == "unconfirmed")


def _dated(key: str, entry: Dated, day: date, describe: Callable[[Any], str]) -> Line:
    ends = [each.until + timedelta(days=1) for each in entry.changes if each.until and each.until < date.max]
    later = sorted(each for each in {*ends, *(each.effective for each in entry.changes)} if each > day)
    versions = {each: entry.in_force(each) for each in later}
    coming = tuple(f"From {wording.day(on)}: {describe(each)}{_doubt(each)}" for on, each in versions.items())
    return _line(key, entry.in_force(day), describe(entry.in_force(day)), coming)


def _period(period: Period) -> str:
    if period.ends_with_the_year:
        return f"Dec 31 each year: {period.meaning}."
    way = "before" if period.unit == "hours_before" else "from"
    hour = f", at {wording.time_of_day(period.at)}" if period.at else ""
    return f"{length_of(period)} {way} {period.counted_from}{hour}: {period.meaning}."


def _holiday(holiday: Holiday) -> str:
    if holiday.on:
        return f"{wording.day(holiday.on)} only."
    month = f"{date(2001, holiday.month or 1, 1):%B}"
    if (offset := holiday.days_from_easter) is not None:
        words = [f"{wording.counted(abs(offset), 'day')} {'before' if offset < 0 else 'after'} Easter."]
    elif holiday.nth and holiday.weekday:
        words = [f"The {_PLACES[holiday.nth]} {holiday.weekday.capitalize()} of {month}."]
    else:
        words = [
            f"{month[:3]} {holiday.day}.",
            f"On a Saturday, the Friday before is {'closed' if holiday.saturday_closes_friday else 'open'};",
            f"on a Sunday, the Monday after is {'closed' if holiday.sunday_closes_monday else 'open'}.",
        ]
    words += [f"Since {wording.day(holiday.since)}."] * (holiday.since > date.min)
    return " ".join(words + [f"Until {wording.day(holiday.until)}."] * (holiday.until < date.max))


def _exams(book: Rulebook, codes: tuple[str, ...]) -> str:
    return wording.listed(book.exams[code].name for code in codes) or "no exam"


def _category(book: Rulebook, category: Category) -> Iterator[str]:
    yield f"Needs {_exams(book, category.exams)}. {_GIVES[category.gives]}"
    for each in category.substitutes:
        who = f" for {_TITLES[each.holding_title]}" if each.holding_title else ""
        limit = f", for {each.limited_to} only" if each.limited_to else ""
        does = "alone is enough" if each.is_enough else f"may stand for {book.exams[each.instead_of].name}"
        yield f"{_exams(book, each.exams)} {does}{who}{limit}{_doubt(each)}."
    if promotion := category.promotion:
        served = promotion.experience
        given = (
            f", given {served.months} months as a representative in the past "
            f"{served.within_years} years{_doubt(served)}"
            if served
            else ""
        )
        yield f"An active {book.categories[promotion.held_category].name} may act in it before passing{given}."
    if category.accepts_other_exchange:
        yield "Another exchange's approval may be accepted."


def _qualifications(book: Rulebook) -> Iterator[Line]:
    for code, each in book.categories.items():
        value = " ".join(_category(book, each))
        yield Line(f"categories.{code}", f"{each.name} ({code})", value, each.citation, each.reading, each.basis)
    for code, exam in book.exams.items():
        value = f"An unused pass lasts {length_of(book.periods[exam.lasts or 'requalification'])}."
        yield Line(f"exams.{code}", f"{exam.name} ({code})", value, exam.citation, basis=exam.basis)
    if floor := book.floor:
        yield _line("floor", floor, "The firm is a participant first.")
        for key, role in floor.roles.items():
            yield _line(f"floor.roles.{key}", role, f"Registers as {role.category}, with {_exams(book, role.exams)}.")


def _education(book: Rulebook) -> Iterator[Line]:
    if everyone := book.firm_element_for_all:
        yield _line("firm_element_for_all", everyone, f"Every registered person, from {everyone.first_year}.")
    if not (rules := book.education):
        return
    until = f", until {rules.yearly.first_year}" if rules.yearly else ""
    value = (
        f"A window opens {wording.counted(rules.first_anniversary, 'year')} after the base date, and every "
        f"{wording.counted(rules.years_between, 'year')} after that{until}. "
        f"A fine of {wording.money(rules.smallest_fine_for_retake)} or more calls for a retake."
    )
    yield Line("education", "The Regulatory Element", value, book.cite("education"))
    if yearly := rules.yearly:
        extended = " A window still open as that year begins runs to its end." * yearly.extends_open_windows
        yield _line("education.yearly", yearly, f"By Dec 31 each year, from {yearly.first_year}.{extended}")
    if exemption := rules.exemption:
        value = f"More than {exemption.years} years' continuous registration on {wording.day(exemption.as_of)}."
        yield _line("education.exemption", exemption, value)


def _ladder(ladder: options.FineLadder) -> str:
    return ", ".join([*map(wording.money, ladder.amounts), "then at staff's discretion."])


def _late_fee(fee: options.LateFee) -> str:
    first, further, most = map(wording.money, (fee.first_day, fee.each_further_day, fee.most))
    return f"{first} for the first day, then {further} a day, at most {most}."


def _figures(book: Rulebook, day: date) -> Iterator[Line]:
    dues = book.dues
    value = (
        f"A late charge of {dues.late_percent_a_month}% a month. Fees change on {dues.fee_notice_hours} hours' notice."
    )
    yield Line("dues", "Dues", value, dues.citation, "The late charge is simple, and by the full month.")
    quorum = book.board_quorum
    share = "A majority" if quorum.share == "majority" else f"At least {quorum.share}"
    citation = quorum.citation or book.cite("board_decision")
    yield Line("board_quorum", "The Board's quorum", f"{share} of the seats.", citation, "Directors who abstain count.")
    start = "the latest notice of termination" if book.jurisdiction_from == "notice" else "the day it takes effect"
    yield Line(
        "jurisdiction_from", "Jurisdiction after a termination", f"Runs from {start}.", book.cite("jurisdiction")
    )
    if book.fine_ladder:
        yield _dated("fine_ladder", book.fine_ladder, day, _ladder)
    if book.late_fee:
        yield _dated("late_fee", book.late_fee, day, _late_fee)
    if prints := book.fingerprints:
        value = (
            f"Within {length_of(book.periods[prints.period].in_force(day))} of filing."
            if prints.period
            else "Before the person works."
        )
        yield _line("fingerprints", prints, value)
    if least := book.least_principals:
        yield _line(
            "least_principals", least, f"{least.number}; {least.reduced_to} for a sole proprietor or by waiver."
        )
    if retakes := book.retakes:
        yield _line("retakes", retakes, f"The long wait follows {retakes.failures} straight failures.")
    if prompt := book.prompt_disclosure:
        yield _line("prompt_disclosure", prompt, f"A new yes to {wording.listed(prompt.questions, 'or')}.")


def _membership(book: Rulebook) -> Iterator[Line]:
    if renewal := book.renewal:
        yield _line("renewal", renewal, f"It opens on {date(2001, renewal.month, 1):%b} {renewal.day} each year.")
    for key, each in book.criteria.items():
        value = f"{each.question} The qualifying answer is {each.qualifying_answer}."
        yield Line(f"criteria.{key}", each.title, value, each.citation)
    needs = {"always": "Required.", "unless_self_clearing": "Required, unless self-clearing.", "no": "Optional."}
    for key, item in book.checklist.items():
        yield Line(f"checklist.{key}", item.name, needs[item.required], item.citation)
    for key, undertaking in book.undertakings.items():
        yield Line(f"undertakings.{key}", "The firm undertakes", undertaking.text, undertaking.citation)


def _form(book: Rulebook) -> Iterator[Line]:
    form = book.full_form
    value = (
        f"{form.address_years} years of addresses and {form.employment_years} of employment, with no gap over "
        f"{form.longest_gap_months} months, and {len(book.questions('U4'))} questions."
    )
    yield Line("full_form", "The full form", value, form.citation)
    for table, title in (("attestations", "The firm attests"), ("personal_undertakings", "The person undertakes")):
        yield from (Line(f"{table}.{key}", title, e.text, e.citation) for key, e in getattr(book, table).items())
    yield from (_line(f"exemptions.{key}", each, "Needs no registration.") for key, each in book.exemptions.items())
