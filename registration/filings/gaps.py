"""Gaps in the full form's address and employment histories, which are kept by the month."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby


def faults(
    ranges: Sequence[Mapping[str, str]], years: int, longest_gap: int, born: date | None, today: date
) -> Iterator[str]:
    now = _index(f"{today:%Y-%m}")
    covered: set[int] = set()
    for entry in ranges:
        first, last = _index(entry["from"]), _index(entry["to"]) if "to" in entry else now
        if max(first, last) > now:
            yield f"The entry from {name_of(entry['from'])} runs into the future. Leave the end of a current one empty."
        elif last < first:
            yield f"The entry from {name_of(entry['from'])} ends before it begins."
        covered.update(range(first, last + 1))
    start = max(now - 12 * years, _index(f"{born:%Y-%m}") if born else 0)
    for is_covered, run in groupby(range(start, now + 1), key=covered.__contains__):
        if not is_covered and len(months := list(run)) > longest_gap:
            yield (
                f"Nothing covers {_name(months[0])} to {_name(months[-1])}. The last {years} years "
                f"may have no gap of over {longest_gap} months."
            )


def name_of(month: str) -> str:
    return _name(_index(month))


def _index(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def _name(index: int) -> str:
    return f"{date(index // 12, index % 12 + 1, 1):%b %Y}"
