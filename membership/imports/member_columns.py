"""The columns of a file of members and former members."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from membership.standing.models import Standing
from portal import typed
from portal.tables import cells, statuses
from portal.tables.columns import Choices, Column, Row, crd
from portal.tables.rows import RowReader
from registration.batches.kinds import Contents

GUIDE = {
    "crd": "The firm's CRD number.",
    "name": "Its legal name.",
    "sec_number": "Its SEC file number, like 8-12345.",
    "member_since": "The date of its admission.",
    "ended_on": "For a former member: the date on which the end of its membership took effect.",
    "ended_as": "For a former member: resigned, or canceled if the exchange ended it.",
    "address": "Its address for notices: the whole of it, or the street if you use the next columns.",
    "address_line_2": "Optional.",
    "city": "Optional.",
    "state": "Optional.",
    "postal_code": "Optional.",
    "country": "Optional.",
    "contact_name": "Its main contact.",
    "contact_email": "The main contact's email address.",
    "contact_phone": "The main contact's phone number, with the area code.",
    "billing_name": "Optional: its billing contact.",
    "billing_email": "Optional: this address gets a copy of each invoice.",
    "mpids": "Its market participant identifiers, with commas between them.",
    "examining_authority": "Its designated examining authority, such as FINRA.",
    "memberships": "Optional: the other exchanges and associations that it belongs to.",
    "activity": "Its type of activity, for Exhibit M: market maker, proprietary trader and so on.",
    "membership_class": "Its class of membership, for Exhibit M.",
    "admin_email": "Whom to invite as its administrator in Seatbook, if not the main contact.",
    "invite": "Optional: yes invites the administrator as the row is imported.",
}
_ASKED = "Invite each firm's administrator?"
CONTENTS = {
    "later": Contents("Not yet: invite them all later, in one step", {"invite": "no"}, ["invite"], question=_ASKED),
    "invite": Contents("Yes: email each invitation as the firm is imported", {"invite": "yes"}, question=_ASKED),
}
# "Terminated" does not say who ended it.
_ENDINGS = {
    **dict.fromkeys(["resigned", "resignation", "withdrawn", "withdrew", "withdrawal", "voluntary"], Standing.RESIGNED),
    **dict.fromkeys(["canceled", "cancelled", "cancellation", "revoked", "revocation", "expelled"], Standing.CANCELLED),
}
_UNITED_STATES = {"", "us", "usa", "unitedstates", "unitedstatesofamerica"}


def _ending(text: str) -> str:
    if not (ending := _ENDINGS.get(typed.squeezed(text))):
        raise ValueError(f"“{cells.shown(text)}” does not say how the membership ended. Use resigned or canceled.")
    return ending.value


def _yes_or_no(text: str) -> str:
    if text.lower() not in cells.YES | cells.NO:
        raise ValueError("Write yes or no.")
    return "yes" if text.lower() in cells.YES else "no"


def _digits_or(reader: Callable[[str], str]) -> Callable[[str], str]:
    """A spreadsheet takes a phone number or a ZIP code for a number, and may write it as 2.125550142E+09."""
    as_number = re.compile(r"\d+[.,]0|\d{1,3}(,\d{3})+([.]0+)?|\d([.,]\d+)?E\+?\d+", re.IGNORECASE)
    return lambda text: reader(cells.whole_number(text) if as_number.fullmatch(text) else text)


def _status(values: Mapping[str, Any]) -> list[str]:
    return [statuses.ENDED, statuses.INACTIVE] if "ended_on" in values else [statuses.ACTIVE]


def _optional(name: str, reader: Callable[[str], Any] | None = typed.line, *also_called: str, **more: Any) -> Column:
    return Column(name, reader, also_called, required=False, **more)


COLUMNS = [
    Column("crd", crd, ["CRD number", "CRD no"], means="firm_crd"),
    Column("name", typed.line, means="firm_name"),
    Column("sec_number", typed.sec_number),
    Column("member_since", None, past=True),
    _optional("ended_on", None, past=True),
    _optional("ended_as", _ending, choices=Choices(lambda: {"resigned": "Resigned", "cancelled": "Canceled"}, _ending)),
    _optional("address", lambda text: typed.paragraphs(text, 500)),
    _optional("address_line_2"),
    _optional("city", typed.line, "town"),
    _optional("state", typed.line, "state code", "state/province", "province"),
    _optional("postal_code", _digits_or(typed.line)),
    _optional("country"),
    _optional("contact_name"),
    _optional("contact_email", typed.email),
    _optional("contact_phone", _digits_or(typed.phone)),
    _optional("billing_name"),
    _optional("billing_email", typed.email),
    _optional("mpids", typed.mpids),
    _optional("examining_authority"),
    _optional("memberships", typed.paragraphs),
    _optional("activity"),
    _optional("membership_class"),
    _optional("admin_email", typed.email),
    _optional("invite", _yes_or_no, "invite administrator", "send invitation", fills_blanks=True),
    statuses.status_column(_status, "A former member needs ended_on, and a current one must not have it."),
    statuses.end_column("ended_on"),
]


def read(reader: RowReader, number: int, raw: Any) -> Row:
    """Joins the parts of the address, and takes how a membership ended from a status such as Resigned."""
    row = reader(number, raw)
    values = row.values
    street, line_2, city, state, code, country = (
        values.pop(name, "") for name in ("address", "address_line_2", "city", "state", "postal_code", "country")
    )
    if re.fullmatch(r"\d{3,4}|\d{7,8}", code) and typed.squeezed(country) in _UNITED_STATES:
        code = code.zfill(5 if len(code) < 5 else 9)  # a spreadsheet has dropped its leading zeros
    town = ", ".join(filter(None, [city, f"{state} {code}".strip()]))
    if address := "\n".join(filter(None, [street, line_2, town, country])):
        values["address"] = address
    said = (raw[place] for column, place in reader.places if column.name == "status" and place < len(raw))
    if "ended_on" in values and (ending := next(filter(None, (_ENDINGS.get(typed.squeezed(e)) for e in said)), None)):
        values.setdefault("ended_as", ending.value)
    return row
