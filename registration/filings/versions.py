"""A form as it stands after each filing, and the same laid out for people to read."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

from portal import clock, ssns, wording
from portal.pages.comparing import Pair, Row, differences
from registration.filings import attachments, disclosures, fields, gaps
from registration.filings.models import Filing, State
from registration.people.models import Title

Values = dict[str, Any]
# Gives the address at which the reader can open an attachment, from its id.
Link = Callable[[int], str]

# These describe one filing, so the next does not inherit them.
OF_ONE_FILING = {
    "type",
    "clear",
    "reference",
    "duties_changed_on",
    "learned_on",
    "signed_on",
    "acknowledged_on",
    "efforts",
}
_ADDRESSING = {"form", "firm_crd", "individual_crd", "date_of_birth"}
# What a firm's viewers may see.
OPEN_TO_VIEWERS = {
    *("form", "type", "firm_crd", "individual_crd", "reference", "first_name", "middle_name", "last_name", "suffix"),
    *("email", "employed_on", "titles", "categories", "duties_changed_on", "exams", "terminated_on", *fields.HISTORY),
}


def apply(current: Mapping[str, Any], filed: Mapping[str, Any]) -> Values:
    """The form after a filing. An amendment's categories, exams and yes answers add to what is on file.

    An initial U4 answers for itself, since it is what the person signed.
    """
    if filed.get("type") == "initial":
        current = {k: v for k, v in current.items() if k not in ("categories", "disclosures", "disclosure_details")}
    cleared = set(filed.get("clear", ()))
    kept = {k: v for k, v in current.items() if k not in OF_ONE_FILING | cleared}
    result = kept | dict(filed)
    for name in ("categories", "disclosures"):
        result[name] = [
            each for each in dict.fromkeys([*kept.get(name, ()), *filed.get(name, ())]) if each not in cleared
        ]
    for name in ("exams", "disclosure_details"):
        result[name] = {k: v for k, v in (kept.get(name, {}) | filed.get(name, {})).items() if k not in cleared}
    return {name: value for name, value in result.items() if value}


def would_change(current: Mapping[str, Any], filed: Mapping[str, Any]) -> bool:
    # Applying nothing leaves out what describes one filing alone.
    return apply(apply(current, filed), {}) != apply(current, {})


def fold(filings: Iterable[Filing]) -> Values:
    form: Values = {}
    for filing in filings:
        form = apply(form, as_filed(filing))
    return form


def as_filed(filing: Filing) -> Values:
    return dict(filing.content) | ({"ssn": ssns.masked(filing.ssn)} if filing.ssn else {})


def before_and_after(filing: Filing) -> tuple[Values, Values]:
    earlier = Filing.objects.filter(association=filing.association_id, chain=filing.chain, number__lt=filing.number)
    if filing.state != State.SET_ASIDE:
        earlier = earlier.exclude(state=State.SET_ASIDE)
    before = fold(earlier.order_by("number"))
    return before, apply(before, as_filed(filing))


def changes(before: Mapping[str, Any], after: Mapping[str, Any], link: Link | None = None) -> list[Pair]:
    return differences(rows(apply(before, {}), link=link), rows(after, link=link))


def visible(values: Mapping[str, Any], sees_details: bool) -> Values:
    return {name: value for name, value in values.items() if sees_details or name in OPEN_TO_VIEWERS}


def amended_fields(filing: Filing) -> list[str]:
    """For the feed, which must not show even that a disclosure changed: those count as `confidential`."""
    if filing.type != "amendment":
        return []
    given = [*filing.content, *filing.content.get("clear", ()), *(["ssn"] if filing.ssn else ())]
    changed = (
        name for name in given if name not in _ADDRESSING and (name == "duties_changed_on" or name not in OF_ONE_FILING)
    )
    return sorted({name if name in OPEN_TO_VIEWERS else "confidential" for name in changed})


def rows(values: Mapping[str, Any], every_question: bool = False, link: Link | None = None) -> list[Row]:
    """Every field that has a value, and every question answered yes. Pages and PDFs both show these."""
    result = [
        Row(name, section, label, (_SHOW.get(name) or (_day if name in fields.DATES else str))(values[name]))
        for section, labels in LABELS.items()
        for name, label in labels.items()
        if values.get(name)
    ]
    questions = clock.book().questions(values.get("form", ""))
    yes = {each: values.get("disclosure_details", {}).get(each, {}) for each in values.get("disclosures", ())}
    attached, answers = attachments.of(values), []
    for each in dict.fromkeys([*questions, *yes]):
        if every_question or each in yes:
            answer = _yes(each, yes[each]) if each in yes else "No"
            answers.append(Row(each, "Disclosures", f"{each} {questions.get(each, '')}", answer, if_absent="No"))
        answers += [
            Row(f"{each} {pk}", "Disclosures", f"{each} attachment", attached[pk].name, link(pk) if link else "")
            for pk in yes.get(each, {}).get(disclosures.DOCUMENTS, ())
            if pk in attached
        ]
    signing = [row for row in result if row.section == "Signature"]
    return [*(row for row in result if row not in signing), *answers, *signing]


LABELS = {
    "Person": {
        "individual_crd": "CRD number",
        "first_name": "First name",
        "middle_name": "Middle name",
        "last_name": "Last name",
        "suffix": "Suffix",
        "other_names": "Other names",
        "date_of_birth": "Date of birth",
        "ssn": "Social Security number",
        "email": "Email address",
    },
    "Background": {
        "addresses": "Address history",
        "employment": "Employment history",
        "other_business": "Outside business activities",
    },
    "Registration": {
        "employed_on": "Hire date",
        "titles": "Titles",
        "categories": "Categories",
        "duties_changed_on": "Duties changed on",
        "exams": "Exams passed",
        "base_date": "First registered (base date)",
        "ce_completed_on": "CE last completed",
        "last_registered_on": "Prior registration ended",
        "last_principal_on": "Prior Principal registration ended",
        "terminated_on": "Terminated on",
        "reason": "Reason",
        "explanation": "Explanation",
    },
    "Signature": {
        "learned_on": "The firm learned the facts on",
        "signed_on": "Signed by the person on",
        "acknowledged_on": "Acknowledged by the person on",
        "efforts": "Efforts to reach the person",
        "reference": "The firm's reference",
    },
}


def label_of(name: str | None) -> str:
    labels = {key: label for section in LABELS.values() for key, label in section.items()}
    return (labels | {"disclosures": "Disclosures", "disclosure_details": "Disclosure details"}).get(name or "", "")


def _day(text: str) -> str:
    return wording.day(date.fromisoformat(text))


def _spells(ranges: list[dict[str, str]]) -> str:
    lines = []
    for entry in sorted(ranges, key=lambda each: each["from"], reverse=True):
        until = gaps.name_of(entry["to"]) if "to" in entry else "now"
        order = [name for name in ("employer", "position", *fields.ADDRESS) if name not in ("from", "to")]
        lines.append(f"{gaps.name_of(entry['from'])} to {until}: {', '.join(entry[n] for n in order if n in entry)}")
    return "\n".join(lines)


def _yes(question: str, detail: Mapping[str, Any]) -> str:
    facts = (f"{label}: {value}" for label, value in disclosures.lines(question, detail))
    return "\n".join([f"Yes. {detail.get('description', '')}", *facts])


def _named(table: Mapping[str, Any], code: str) -> str:
    return str(table[code].name) if code in table else code


_SHOW: dict[str, Callable[[Any], str]] = {
    "other_names": "\n".join,
    "addresses": _spells,
    "employment": _spells,
    "titles": lambda titles: ", ".join(Title(title).label for title in titles),
    "categories": lambda codes: ", ".join(_named(clock.book().categories, code) for code in codes),
    "exams": lambda passes: "\n".join(
        f"{_named(clock.book().exams, k)} on {_day(on)}" for k, on in sorted(passes.items())
    ),
    "reason": fields.REASONS.__getitem__,
}
