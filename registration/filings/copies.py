"""The PDF of a filed version, or of a draft that is to be signed."""

from collections.abc import Mapping, Sequence
from typing import Any

from portal import clock, ssns, wording
from portal.accounts.roles import FILERS, INDIVIDUALS, OVERSEERS
from portal.documents import pdf
from portal.exchange import profiles
from portal.pages import comparing
from portal.pages.comparing import Row
from registration.filings import versions
from registration.filings.models import Filing

COPY_HOLDERS = FILERS | INDIVIDUALS | OVERSEERS
UNOFFICIAL = "This is the exchange's record in Seatbook's own layout and wording. It is not FINRA's official form."


def of_filing(filing: Filing, hides_ssns: bool = False) -> bytes:
    """The SSN field is always masked. `hides_ssns` also masks whatever looks like one in free text."""
    before, after = versions.before_and_after(filing)
    if hides_ssns:
        before, after = ssns.hidden_in(before), ssns.hidden_in(after)
    notes = [
        f"Filed by {filing.firm} (CRD {filing.firm.crd}) with {profiles.current().name} on "
        f"{wording.moment(clock.local(filing.filed_at))}. Version {filing.number} of this form.",
        filing.lateness,
        filing.origin,
    ]
    return _render(f"{filing.kind}: {_name(after) or filing.association}", notes, before, after, [], filing.receipt)


def of_draft(title: str, firm: object, before: Mapping[str, Any], after: Mapping[str, Any]) -> bytes:
    signing = [
        Row(key, "Undertakings", each.citation, each.text) for key, each in clock.book().personal_undertakings.items()
    ]
    signing += [Row(label, "Undertakings", label, "\n\n") for label in ("Signature of the person", "Date")]
    return _render(
        title, [f"Prepared by {firm}, for signature. It has not been filed."], before, after, signing, "Draft"
    )


def _render(
    title: str, notes: list[str], before: Mapping[str, Any], after: Mapping[str, Any], more: Sequence[Row], footer: str
) -> bytes:
    changes = versions.changes(before, after) if after.get("type") == "amendment" else []
    rows = [Row(pair.label, "What this amendment changes", pair.label, _was_and_is(pair)) for pair in changes]
    return pdf.render(title, [*notes, UNOFFICIAL], [*rows, *versions.rows(after, every_question=True), *more], footer)


def _was_and_is(pair: comparing.Pair) -> str:
    return f"Was: {pair.before or 'not given'}\nNow: {pair.after or 'not given'}"


def _name(values: Mapping[str, Any]) -> str:
    return " ".join(values[part] for part in ("first_name", "middle_name", "last_name", "suffix") if part in values)
