"""How dates and lists are written wherever a person reads them."""

from collections.abc import Iterable
from datetime import date, datetime, time, tzinfo
from decimal import Decimal
from functools import lru_cache
from zoneinfo import ZoneInfo

# Standard and daylight time go by one name, so that a deadline reads the same all year.
_US_ZONES = {f"{zone}{season}T": f"{zone}T" for zone in ("E", "C", "M", "P") for season in "SD"}
_US_ZONE_NAMES = {"ET": "Eastern Time", "CT": "Central Time", "MT": "Mountain Time", "PT": "Pacific Time"}


@lru_cache(maxsize=4096)  # a batch writes the same few days into thousands of letters
def day(value: date) -> str:
    return f"{month_and_day(value)}, {value.year}"


def month_and_day(value: date) -> str:
    return f"{value:%b} {value.day}"


def weekday(value: date) -> str:
    return f"{value:%A}, {day(value)}"


def numeric_day(value: date) -> str:
    """As a form shows it, ready to edit."""
    return f"{value:%m/%d/%Y}"


def time_of_day(value: time | datetime) -> str:
    return f"{value.hour % 12 or 12}:{value:%M} {'AM' if value.hour < 12 else 'PM'}"


def moment(value: datetime) -> str:
    """Always with the zone: an hour without one is how deadlines get missed."""
    return f"{day(value)}, {time_of_day(value)} {us_zone(value.tzinfo) or value.tzname() or ''}".rstrip()


def us_zone(zone: tzinfo | None) -> str:
    """ET, CT, MT or PT, and nothing for a zone that has no such name."""
    if not isinstance(zone, ZoneInfo) or not zone.key.startswith(("America/", "US/")):
        return ""
    return _US_ZONES.get(zone.tzname(datetime(2026, 1, 1, tzinfo=zone)) or "", "")


def listed(items: Iterable[str], last: str = "and") -> str:
    words = list(items)
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def in_sentence(label: str) -> str:
    """Without its opening capital, unless that belongs to a name such as CE or BrokerCheck."""
    first = label.partition(" ")[0]
    return label if first[1:] != first[1:].lower() or first[1:2].isdigit() else label[:1].lower() + label[1:]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: Decimal) -> str:
    return f"${amount:,.2f}"


def zone_name(zone: ZoneInfo) -> str:
    return _US_ZONE_NAMES.get(us_zone(zone)) or f"{zone.key.rpartition('/')[2].replace('_', ' ')} time"
