"""Answers laid out as labeled rows, and the differences between two versions of them."""

from collections.abc import Sequence
from typing import NamedTuple

from portal import typed


class Row(NamedTuple):
    key: str
    section: str
    label: str
    value: str
    url: str = ""
    # What it means when a version has no such row.
    if_absent: str = ""


class Pair(NamedTuple):
    section: str
    label: str
    before: str
    after: str
    changed: bool
    # Of the value after.
    url: str = ""


def side_by_side(before: Sequence[Row], after: Sequence[Row]) -> list[Pair]:
    old, new = {row.key: row for row in before}, {row.key: row for row in after}
    pairs = []
    for key, row in (new | {key: row for key, row in old.items() if key not in new}).items():
        was, now = old.get(key), new.get(key)
        pairs.append(
            Pair(
                row.section,
                row.label,
                was.value if was else row.if_absent,
                now.value if now else row.if_absent,
                _substance(was) != _substance(now),
                now.url if now else "",
            )
        )
    sections = list(dict.fromkeys(pair.section for pair in pairs))
    return sorted(pairs, key=lambda pair: sections.index(pair.section))


def _substance(row: Row | None) -> object:
    """A version that an earlier release stored has that release's labels and style of date, which are no change."""
    if row is None:
        return None
    try:
        return typed.typed_date(row.value), row.url
    except ValueError:
        return row.value, row.url


def differences(before: Sequence[Row], after: Sequence[Row]) -> list[Pair]:
    return [pair for pair in side_by_side(before, after) if pair.changed]
