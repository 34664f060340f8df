"""An exchange's own book beside the one that it extends: a file to start from, what it changes and what it inherits."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from portal.rulebook import describing, keeping, loading
from portal.rulebook.schema import Rulebook

Key = tuple[str, ...]

_INTRODUCTION = """\
# A rulebook for Seatbook. As written, it is the same as the book that it extends.
#
# 1. To change a value or a citation, remove the # at the start of its line, and edit it.
# 2. Run `seatbook check-rulebook` on this file. It lists your changes, and the citations that are still inherited.
# 3. Set SEATBOOK_RULEBOOK to this file's path, and restart Seatbook.
#
# Letters, refusals and deadlines quote the citations, so give each one your own rule's number.
# docs/rulebook.md has the entries that are not listed here, such as exams, holidays and questions.
"""
# Offered in the starter, beside each entry's citation.
_FIGURES = {"length", "unit", "late_percent_a_month", "fee_notice_hours", "required", "smallest_fine_for_retake"}


def starter(extends: Sequence[str]) -> str:
    """Every line but `extends` is a comment. They are dotted keys, so that any of them can be turned on alone."""
    base = loading.combined(extends)
    given, described = _values(base), describing.lines(base, date.min)
    lines = [_INTRODUCTION, f"extends = {_toml(extends[0] if len(extends) == 1 else list(extends))}", ""]
    lines += [f"# title = {_toml(base.title)}", f"# zone = {_toml(base.zone.key)}"]
    for entry in (key[:-1] for key, value in given.items() if key[-1] == "citation" and value):
        line = described.get(".".join(entry))
        lines += ["", f"## {line.title if line else entry[-1]}"]
        if start := given.get((*entry, "counted_from")):
            lines[-1] += f", counted from {start}"
        offered = (key for key in given if key[:-1] == entry and key[-1] in {*_FIGURES, "citation"})
        lines += [f"# {_dotted(key)} = {_toml(given[key])}" for key in offered]
    return "\n".join(lines) + "\n"


def changes(old: Rulebook, new: Rulebook, day: date) -> list[str]:
    """The entries whose effect differs, and then every other value that does, such as a citation or a reminder."""
    effects, before, after = describing.differences(old, new, day), _values(old), _values(new)
    told = tuple(f"{line.split()[1].rstrip(':')}." for line in effects)
    changed = [key for key in after if key in before and before[key] != after[key]]
    return effects + [
        f"changed {_dotted(key)}: {_toml(after[key])} (was: {_toml(before[key])})"
        for key in changed
        if key[-1] in keeping.WORDING or not f"{'.'.join(key)}.".startswith(told)
    ]


def inherited_citations(name_or_path: str) -> dict[str, str]:
    """By key, those that none of the exchange's own files gives. One that it repeats unchanged counts as its own."""
    own = {key for layer in loading.layers_of(name_or_path) if layer.is_own for key, _ in _walk(layer.table)}
    given = _values(loading.load(name_or_path))
    return {_dotted(key): text for key, text in given.items() if key[-1] == "citation" and text and key not in own}


def _values(book: Rulebook) -> dict[Key, Any]:
    return dict(_walk(book.model_dump(mode="json", exclude={"name"})))


def _walk(table: Mapping[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        yield from _walk(value, (*above, name)) if isinstance(value, dict) else [((*above, name), value)]


def _dotted(key: Key) -> str:
    return ".".join(part if re.fullmatch(r"[\w-]+", part, re.ASCII) else _toml(part) for part in key)


def _toml(value: Any) -> str:
    """JSON writes strings, numbers and lists of them as TOML does."""
    return json.dumps(value, ensure_ascii=False)
