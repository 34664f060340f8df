"""ETags. One holds the record's version, for If-Match, and a digest of the answer, for If-None-Match."""

import hashlib
import re
from typing import Any

from rest_framework.renderers import JSONRenderer

from portal.refusals import Stale

_TAG = re.compile(r'(?:W/)?"?([0-9]{1,9})(?:-([0-9a-f]{16}))?"?')


def of(data: Any, version: int | None = None) -> str:
    return f'"{version or 0}-{hashlib.sha256(JSONRenderer().render(data)).hexdigest()[:16]}"'


def version_in(header: str) -> int:
    if not (match := _TAG.fullmatch(header.strip())):
        raise Stale.because("stale", "If-Match must hold the ETag that came with the record.")
    return int(match[1])


def is_among(tag: str, header: str) -> bool:
    """Weak ones count too, since a proxy that compresses an answer weakens its tag."""
    return tag in (each.strip().removeprefix("W/") for each in header.split(","))


def stale() -> Stale:
    return Stale.because("stale", "The record has changed since you read it, so nothing was done. Read it again.")
