"""JSON and JSON Lines, read one object at a time so that memory follows the object and not the file."""

import json
import re
from collections.abc import Iterator
from typing import Any, NoReturn

from django.conf import settings

from portal.refusals import Invalid, TooLarge
from portal.tables import decoding, faults, limits

_SPACE = re.compile(r"\s*")
_WRAPPER = re.compile(r'\s*\{\s*"(filings|rows|results|completions)"\s*:\s*(?=\[)')


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([\[{\]]|"[^"]*"\s*[,\]]|(null|true|false|\d+)\s*[,\]]))', text[:4096]))


def require_shallow(value: Any, depth: int) -> None:
    level = [value]
    for _ in range(depth):
        level = [child for each in level for child in _children(each) if isinstance(child, dict | list)]
    if level:
        raise too_deep()


def too_deep() -> TooLarge:
    return TooLarge.because("too_deep", f"JSON may be nested at most {settings.MAX_JSON_DEPTH} deep.")


def items_of(text: str, is_strict: bool = True) -> Iterator[tuple[int, Any]]:
    """Numbered from 1: by place in a list, or by line in JSON Lines. To be strict is to refuse a repeated key."""
    wrapper = _WRAPPER.match(text)
    if wrapper or text[:4096].lstrip().startswith("["):
        cursor = _Cursor(text, wrapper.end() if wrapper else 0, is_strict)
        yield from enumerate(cursor.list_items(depth=2 if wrapper else 1), 1)
        if wrapper and not cursor.takes("}"):
            cursor.fail(f"Only the closing }} may follow the list of {wrapper[1]}; options go in the address")
        if not cursor.is_at_end():
            cursor.fail("Something follows the end")
        return
    cursor = _Cursor(decoding.with_plain_line_ends(text), 0, is_strict)
    line, counted_to = 1, 0
    while not cursor.is_at_end():
        line, counted_to = line + cursor.text.count("\n", counted_to, cursor.place), cursor.place
        item = cursor.value(depth=0)
        if isinstance(item, dict) and "filings" in item:
            message = 'Send {"filings": [...]} with a list and no other key; options go in the address.'
            raise Invalid.because("invalid", message, "filings")
        yield line, item


class _Cursor:
    def __init__(self, text: str, place: int, is_strict: bool) -> None:
        self.text, self.place = text, place
        self._decoder = json.JSONDecoder(
            object_pairs_hook=_without_repeats if is_strict else None, parse_constant=_not_a_number
        )
        # The decoder is shown only this much, so one huge value cannot fill the memory.
        self._window, self._window_start = "", -limits.MAX_ROW_BYTES

    def is_at_end(self) -> bool:
        if spaces := _SPACE.match(self.text, self.place):
            self.place = spaces.end()
        return self.place == len(self.text)

    def takes(self, mark: str) -> bool:
        found = not self.is_at_end() and self.text[self.place] == mark
        self.place += found
        return found

    def list_items(self, depth: int) -> Iterator[Any]:
        self.takes("[")
        while not self.takes("]"):
            yield self.value(depth)
            if not self.takes(",") and self.text[self.place : self.place + 1] != "]":
                self.fail("A comma or ] is missing")

    def value(self, depth: int) -> Any:
        """`depth` is the number of lists and objects around it."""
        if self.place - self._window_start > limits.MAX_ROW_BYTES // 8:
            self._window_start, self._window = self.place, self.text[self.place : self.place + limits.MAX_ROW_BYTES]
        start = self.place - self._window_start
        try:
            value, end = self._decoder.raw_decode(self._window, start)
        except RecursionError:
            raise too_deep() from None
        except json.JSONDecodeError as error:
            is_cut_off = error.pos > len(self._window) - 10 or error.msg.startswith("Unterminated")
            if is_cut_off and self._window_start + len(self._window) < len(self.text):
                raise faults.too_large(f"One object is over {limits.MAX_ROW_BYTES // limits.MB} MB.") from None
            self.place = self._window_start + error.pos
            self.fail(error.msg.removesuffix(" at"))
        except ValueError as error:
            self.fail(str(error).partition(";")[0])
        room = settings.MAX_JSON_DEPTH - depth
        if self._window.count("[", start, end) + self._window.count("{", start, end) > room:
            require_shallow(value, room)
        self.place = self._window_start + end
        return value

    def fail(self, cause: str) -> NoReturn:
        line, column = self.text.count("\n", 0, self.place) + 1, self.place - self.text.rfind("\n", 0, self.place)
        raise faults.unreadable(f"This is not valid JSON. {cause}: line {line}, column {column}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise ValueError(f"The key {name[:60]!a} is given twice")
            seen.add(name)
    return found


def _not_a_number(word: str) -> NoReturn:
    raise ValueError(f"{word} is not a number")


def _children(value: object) -> Any:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
