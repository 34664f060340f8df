"""Reading values as people type and paste them. Each reader raises ValueError with the cause."""

import re
import unicodedata
from datetime import date, datetime, time
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

MAX_CRD = 999_999_999
# Keeps every count far from the edges of the calendar, and catches a slip such as 0226 for 2026.
FIRST_YEAR, LAST_YEAR = 1900, 2199

# A two-digit year is at most this far ahead, unless it is a birth year.
YEARS_AHEAD = 10

INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: i for i, name in enumerate(_MONTH_NAMES.split(), 1) for n in (3, 4, 9)}
_PLAIN_EMAIL = re.compile(r"[a-z0-9]+(\.[a-z0-9]+)*@([a-z0-9]{1,60}\.)+[a-z]{2,60}")
_ISO_DATE = re.compile(r"(?P<y>\d{4})-(?P<m>\d\d)-(?P<d>\d\d)", re.ASCII)
_TYPED_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/. ](?P<m>\d\d?)[-/. ](?P<d>\d\d?)",
        r"(?P<m>\d\d?)[-/. ](?P<d>\d\d?)[-/. ](?P<y>\d{4})",
        r"(?P<d>\d\d?)(?:st|nd|rd|th)?(?: of |[-/. ]*)(?P<m>[a-z]+)[-/., ]*(?P<y>\d{4})",
        r"(?P<m>[a-z]+)[-. ]*(?P<d>\d\d?)(?:st|nd|rd|th)?[-, ]+(?P<y>\d{4})",
        r"(?P<y>\d{4})[-/ ](?P<m>[a-z]+)[-/ ](?P<d>\d\d?)",
    )
]
_SHORT_YEAR = re.compile(
    r"(\d\d?[-/. ]\d\d?[-/. ]|[a-z]+[-. ]*\d\d?(?:st|nd|rd|th)?[-, ]+|\d\d?[-/ ]?[a-z]+[-/., ]*)['\u2019]?(\d\d)",
    re.ASCII,
)
_TIME = re.compile(r"(?P<h>\d\d?)(?:[:.]?(?P<m>\d\d))? ?(?:(?P<half>[ap])\.? ?m?\.?)?", re.ASCII)


def paragraphs(value: object, limit: int = 10_000) -> str:
    if not isinstance(value, str):
        raise ValueError("Give this as text.")
    if len(value) > limit:
        raise ValueError(f"Use at most {limit:,} characters; this has {len(value):,}.")
    if value.isascii() and value.isprintable():
        return value.strip()
    if _UNSTORABLE.search(value):
        raise ValueError("Remove the control characters from this text.")
    return unicodedata.normalize("NFC", INVISIBLE.sub("", value)).replace("\r\n", "\n").strip()


def line(value: object, limit: int = 200) -> str:
    return " ".join(paragraphs(value, limit).split())


def squeezed(text: str) -> str:
    """A code without its case, spaces or punctuation, so that `U-4` and `Series 7` are recognized."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text)).casefold()


def money(value: object) -> Decimal:
    text = line(str(value) if type(value) is int else value).removeprefix("$").strip()
    if not re.fullmatch(r"([0-9]{1,12}|[0-9]{1,3}(,[0-9]{3}){1,3})(\.[0-9]{1,2})?", text):
        raise ValueError("Enter an amount in dollars, such as 5000 or 5,000.00.")
    return Decimal(text.replace(",", "")).quantize(Decimal("0.01"))


def email(value: object) -> str:
    address = line(value, 254)
    if _PLAIN_EMAIL.fullmatch(address):
        return address
    # Mail programs copy an address as: Name <name@example.com>
    address = re.sub(r"^[^<>@]*<([^<>]+)>$", r"\1", address).removeprefix("mailto:").lower()
    try:
        validate_email(address)
    except ValidationError:
        raise ValueError("Enter an email address, such as name@example.com.") from None
    return address


def crd(value: object) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and 0 < value <= MAX_CRD:
        return value
    digits = str(value) if type(value) is int else value
    digits = re.sub(r"^(crd)?[#: ]*|[, ]", "", line(digits).lower()) if isinstance(digits, str) else ""
    if not re.fullmatch(r"[0-9]{1,12}", digits) or not 0 < int(digits) <= MAX_CRD:
        raise ValueError("Enter a CRD number: up to nine digits.")
    return int(digits)


def sec_number(value: object) -> str:
    match = re.fullmatch("0*8[-\u2010-\u2014 ]*0*([1-9][0-9]{0,5})", line(value))
    if not match:
        raise ValueError("Enter the SEC file number, such as 8-12345.")
    return f"8-{match[1]}"


def phone(value: object) -> str:
    if sum(character.isdigit() for character in line(value, 50)) < 7:
        raise ValueError("Enter a phone number, with its area code.")
    return line(value)


def mpids(value: object) -> str:
    codes = [code for code in re.split(r"[\s,;/|]+", line(value).upper()) if code]
    if wrong := [code for code in codes if not re.fullmatch("[A-Z]{4}", code)]:
        raise ValueError(f"An MPID is four letters, and {wrong[0]} is not.")
    return ", ".join(dict.fromkeys(codes))


def number_of_receipt(text: str) -> int | None:
    """The number in a receipt such as U4-000051 or APP-000009/2, if that is what was searched for."""
    match = re.fullmatch(r"[a-z][a-z0-9]{1,2}-([0-9]{6,12})(/[0-9]+)?", text.strip(), re.IGNORECASE)
    return int(match[1]) if match else None


def iso_date(value: object) -> date:
    if type(value) is date and FIRST_YEAR <= value.year <= LAST_YEAR:
        return value
    if isinstance(value, date) and not isinstance(value, datetime):
        return _real_date(value.year, value.month, value.day)
    if not isinstance(value, str) or not (match := _ISO_DATE.fullmatch(value.strip())):
        raise ValueError("Write the date as a four-digit year, month and day, such as 2027-03-04.")
    return _real_date(int(match["y"]), int(match["m"]), int(match["d"]))


def typed_date(value: str) -> date:
    """ISO, month-first with slashes, or with the month spelled out."""
    words = line(value).lower()
    for pattern in _TYPED_DATES:
        if (match := pattern.fullmatch(words)) and (match["m"].isdigit() or match["m"] in _MONTHS):
            month = int(match["m"]) if match["m"].isdigit() else _MONTHS[match["m"]]
            if month > 12 and not words[:4].isdigit():
                raise ValueError("Put the month first, as in 3/24/2027, or spell it out.")
            return _real_date(int(match["y"]), month, int(match["d"]), is_year_first=words[:4].isdigit())
    raise ValueError("Enter a date with a four-digit year, such as 3/4/2027 or Mar 4, 2027.")


def with_whole_year(value: str, today: date, is_past: bool = False) -> str:
    """The same text for `typed_date`, with the century put before a two-digit year."""
    if not (match := _SHORT_YEAR.fullmatch(line(value).lower())):
        return value
    year = whole_year(match[2], today.year + (0 if is_past else YEARS_AHEAD))
    if is_past and typed_date(f"{match[1]}{year}") > today:
        year -= 100
    return f"{match[1]}{year}"


def whole_year(year: str, latest: int) -> int:
    return int(year) if len(year) == 4 else latest - (latest - int(year)) % 100


def time_of_day(value: str) -> time:
    """4:30 PM, 4pm, noon or 16:30."""
    match = _TIME.fullmatch(re.sub(r"^(12(:00)? )?noon$", "12 pm", line(value).lower()))
    if not match or int(match["m"] or 0) > 59 or int(match["h"]) > (12 if match["half"] else 23):
        raise ValueError("Enter a time, such as 10:00 AM or 2:30 PM.")
    hour = int(match["h"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    elif len(match["h"]) == 1 and 1 <= hour <= 7:  # whoever types 2:30 seldom means the night
        raise ValueError("Add AM or PM.")
    return time(hour, int(match["m"] or 0))


def _real_date(year: int, month: int, day: int, is_year_first: bool = True) -> date:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"Check the year: it must be from {FIRST_YEAR} to {LAST_YEAR}.")
    try:
        return date(year, month, day)
    except ValueError:
        shown = f"{year}-{month:02}-{day:02}" if is_year_first else f"{month}/{day}/{year}"
        raise ValueError(f"There is no such date as {shown}.") from None
