"""Keys for links that are mailed or pasted, and open something without a sign-in."""

import hashlib
from collections.abc import Callable
from datetime import timedelta
from typing import TypeVar

from django.core import signing
from django.db.models import Model, QuerySet

M = TypeVar("M", bound=Model)


def digest(key: str) -> str:
    """What is stored in place of a random key. It is not keyed, so the link outlives a change of the secret key."""
    return hashlib.sha256(key.encode()).hexdigest()


def signed_key(record: Model, salt: str) -> str:
    """A key that needs no storing. It stops working once the salt changes."""
    return _signer(salt).sign(str(record.pk))


def opened_by(key: str, records: QuerySet[M], salt_of: Callable[[M], str], lasts: timedelta) -> M | None:
    """The one among `records` that a signed key opens, if it is genuine and has not expired."""
    number = key.partition(".")[0]
    if not (number.isdecimal() and len(number) < 19 and (record := records.filter(pk=number).first())):
        return None
    try:
        _signer(salt_of(record)).unsign(key, max_age=lasts)
    except signing.BadSignature:
        return None
    return record


def _signer(salt: str) -> signing.TimestampSigner:
    return signing.TimestampSigner(salt=salt, sep=".")
