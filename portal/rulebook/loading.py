"""Reading a rulebook, and the books it extends, from TOML."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from portal.rulebook.schema import Rulebook

BOOKS = Path(__file__).parent / "books"
DEFAULT_BOOK = "edga-2010"

Table = dict[str, Any]


class RulebookError(Exception):
    """A book that cannot be used. The message names the file and the entry."""


@cache
def load(name_or_path: str) -> Rulebook:
    path = _find(name_or_path, beside=Path.cwd())
    table = _read(path, extending=()) | {"name": path.stem}
    try:
        return Rulebook.model_validate(table)
    except ValidationError as error:
        faults = [_describe(fault["loc"], fault["type"], fault["msg"]) for fault in error.errors()]
        raise RulebookError(f"{path}: {'; '.join(faults)}") from None


def _find(name_or_path: str, beside: Path) -> Path:
    built_in = {path.stem: path for path in sorted(BOOKS.glob("*.toml"))}
    path = built_in.get(name_or_path) or beside / Path(name_or_path).expanduser()
    if not path.is_file():
        raise RulebookError(
            f"There is no rulebook {name_or_path!r}. Use {', '.join(built_in)} or the path of a TOML file."
        )
    return path.resolve()


def _read(path: Path, extending: tuple[Path, ...]) -> Table:
    if path in extending:
        raise RulebookError(f"{path}: extends: the book extends itself")
    try:
        table = tomllib.loads(_decode(path.read_bytes()))
    except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
        raise RulebookError(f"{path}: {error}") from None
    parents = table.pop("extends", [])
    merged: Table = {}
    for parent in parents if isinstance(parents, list) else [parents]:
        merged = _merge(merged, _read(_find(str(parent), beside=path.parent), (*extending, path)))
    return _merge(merged, table)


def _decode(content: bytes) -> str:
    """Windows editors add a byte-order mark, and some save UTF-16."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UnicodeError(f"line {line} is not UTF-8; save the file as UTF-8") from None


def _merge(base: Table, changes: Table) -> Table:
    """Tables merge key by key, `false` removes an inherited table, and other values replace."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(merged.get(key), dict) and isinstance(value, dict):
            merged[key] = _merge(merged[key], value)
        elif isinstance(merged.get(key), dict) and value is False:
            del merged[key]
        else:
            merged[key] = value
    return merged


def _describe(location: tuple[int | str, ...], kind: str, message: str) -> str:
    message = "unknown key" if kind == "extra_forbidden" else message.removeprefix("Value error, ")
    return f"{'.'.join(map(str, location))}: {message}" if location else message
