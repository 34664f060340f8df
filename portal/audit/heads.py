"""Heads of the chain, kept outside the database.

Whoever owns the database can rewrite events and work out their seals again. They cannot make the result match
a head that they could not reach. The sealer keeps the latest in document storage, as an empty file's name.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django_scopes import scopes_disabled

from portal.audit import chain
from portal.audit.models import Event

logger = logging.getLogger(__name__)

FOLDER = "audit-heads"
PATTERN = re.compile(r"([0-9]{1,18})-([0-9a-f]{64}|)")


class Head(NamedTuple):
    position: int
    digest: str

    def __str__(self) -> str:
        return f"{self.position}-{self.digest}"

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (match := PATTERN.fullmatch(text.strip().rstrip(".").lower())) or bool(int(match[1])) != bool(match[2]):
            raise ValueError("a head is a number, a hyphen and 64 hexadecimal digits")
        return cls(int(match[1]), match[2])

    def stands(self) -> bool:
        return not self.position or Event._base_manager.filter(position=self.position, digest=self.digest).exists()


def kept() -> list[Head]:
    try:
        names = default_storage.listdir(FOLDER)[1]
    except FileNotFoundError:
        return []
    return sorted(Head.parse(name) for name in names if PATTERN.fullmatch(name))


def keep() -> None:
    """Save the present head. One that the chain no longer bears out is never removed: it is the evidence."""
    earlier = kept()
    with scopes_disabled():
        head = Head(*chain.head())
    if not head.position or head in earlier:
        return
    name = f"{FOLDER}/{head}"
    if (saved := default_storage.save(name, ContentFile(b""))) != name:
        default_storage.delete(saved)  # another worker was first
    logger.info("The audit chain's head", extra={"fields": {"head": str(head)}})
    for each in earlier:
        if each.stands():
            default_storage.delete(f"{FOLDER}/{each}")
        else:
            logger.error("The audit trail no longer matches a saved head", extra={"fields": {"head": str(each)}})


def start_again() -> list[Head]:
    """After a restore. Returns the heads that the restored chain does not reach."""
    lost = [each for each in kept() if not each.stands()]
    for each in lost:
        default_storage.delete(f"{FOLDER}/{each}")
    keep()
    return lost


def faults(heads: Iterable[Head]) -> Iterator[str]:
    length, _ = chain.head()
    for head in heads:
        if head.position > length:
            yield f"The trail ends at place {length}, but had reached {head}: its end has been cut off."
        elif not head.stands():
            yield f"The trail does not lead to the saved head {head}: events up to that place were rewritten."
