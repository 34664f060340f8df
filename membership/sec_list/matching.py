"""Looking firms up in the SEC's list."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from django.db.models import Q, QuerySet

from membership.sec_list.models import BrokerDealer, Edition
from portal import typed


class Listing(NamedTuple):
    edition: Edition | None
    entry: BrokerDealer | None
    # "match", "other_name", "missing" or "no_list".
    verdict: str


def compare(name: str, sec_number: str) -> Listing:
    if not (edition := Edition.latest()):
        return Listing(None, None, "no_list")
    entries = list(BrokerDealer.objects.filter(sec_number=sec_number))
    if same := next((each for each in entries if typed.squeezed(each.name) == typed.squeezed(name)), None):
        return Listing(edition, same, "match")
    return Listing(edition, entries[0], "other_name") if entries else Listing(edition, None, "missing")


def search(words: Sequence[str]) -> QuerySet[BrokerDealer]:
    found = BrokerDealer.objects.order_by("name", "pk")
    for word in words:
        matches = Q(name__icontains=word.rstrip("."))
        if word.isdecimal() and len(word) < 11:
            matches |= Q(cik=int(word)) | Q(sec_number=f"8-{int(word)}")
        with suppress(ValueError):
            matches |= Q(sec_number=typed.sec_number(word))
        found = found.filter(matches)
    return found


def identity_of(sec_number: str) -> dict[str, str]:
    """What the list says of a firm, under the names of the forms' fields."""
    try:
        entries = BrokerDealer.objects.filter(sec_number=typed.sec_number(sec_number))
    except ValueError:
        return {}
    return next(({"name": each.name, "sec_number": each.sec_number, "address": each.address} for each in entries), {})
