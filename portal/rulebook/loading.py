"""Reading a rulebook, and the books it extends, from TOML."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from portal.rulebook import entries, options, schema
from portal.rulebook.schema import Rulebook

BOOKS = Path(__file__).parent / "books"
DEFAULT_BOOK = "edga-2010"
LARGEST = 2_000_000
MOST_FAULTS = 20

Table = dict[str, Any]
Fault = tuple[Sequence[int | str], str]


class RulebookError(Exception):
    """A book that cannot be used. The message names the file and the entry."""


class Layer(NamedTuple):
    path: Path
    table: Table

    @property
    def is_own(self) -> bool:
        return BOOKS.resolve() not in self.path.parents


@cache
def load(name_or_path: str) -> Rulebook:
    return _built_from(layers_of(name_or_path))


def combined(names: Sequence[str]) -> Rulebook:
    """What a file gives that extends these books and adds nothing."""
    return _built_from(list({layer.path: layer for name in names for layer in layers_of(name)}.values()))


def _built_from(layers: Sequence[Layer]) -> Rulebook:
    table: Table = {}
    faults: list[Fault] = []
    for layer in layers:
        table = _merge(table, layer.table)
    try:
        book = Rulebook.model_validate(table | {"name": layers[-1].path.stem})
    except ValidationError as error:
        faults += _described(error, table)
    else:
        faults += [(entry.split("."), cause) for entry, cause in book.faults()]
    if faults := faults + list(_misspelt_rules(layers)):
        lines = [f"{_file_of(entry, layers)}: {'.'.join(map(str, entry))}: {cause}" for entry, cause in faults]
        raise RulebookError("\n".join(list(dict.fromkeys(lines))[:MOST_FAULTS]))
    return book


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BOOKS.glob("*.toml"))}


def earlier_releases() -> list[int]:
    """Those after which a built-in book was changed, latest first. `NAME@1` reads those books as release 1 had them."""
    return sorted((int(folder.name) for folder in BOOKS.glob("earlier/[0-9]*")), reverse=True)


def split_release(name_or_path: str) -> tuple[str, int | None]:
    name, _, release = name_or_path.rpartition("@")
    return (name, int(release)) if name and release in map(str, earlier_releases()) else (name_or_path, None)


def _as_of(release: int, path: Path, table: Table) -> Table:
    for each in earlier_releases() if path.parent == BOOKS.resolve() else ():
        if each >= release and (undoing := BOOKS / "earlier" / str(each) / path.name).is_file():
            table = _merge(table, _read(undoing))
    return table


def layers_of(name_or_path: str) -> list[Layer]:
    """Each file once, after those that it extends, so that two books can share the one below them."""
    found: dict[Path, Layer] = {}
    name_or_path, release = split_release(name_or_path)

    def visit(path: Path, extending: tuple[Path, ...]) -> None:
        if path in extending:
            raise RulebookError(f"{path}: extends: the book extends itself")
        if path not in found:
            table = _read(path)
            parents = table.pop("extends", [])
            for parent in parents if isinstance(parents, list) else [parents]:
                visit(_find(str(parent), path.parent, f"{path}: extends: "), (*extending, path))
            found[path] = Layer(path, _as_of(release, path, table) if release else table)

    visit(_find(name_or_path, Path.cwd()), ())
    return list(found.values())


def _find(name_or_path: str, beside: Path, where: str = "") -> Path:
    try:
        path = built_in().get(name_or_path.strip()) or beside / Path(name_or_path).expanduser()
        if path.is_file():
            return path.resolve()
    except (OSError, RuntimeError):
        pass  # no file can have that name
    raise RulebookError(
        f"{where}There is no rulebook {name_or_path[:200]!r}. Use {', '.join(built_in())} or the path of a TOML file."
    )


def _read(path: Path) -> Table:
    try:
        if path.stat().st_size > LARGEST:
            raise RulebookError(f"{path}: a rulebook is at most {LARGEST:,} bytes")
        text = _decode(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        pasted = "; it has curly quotes or no-break spaces, as a word processor leaves" * any(
            c in text for c in "“”\xa0"
        )
        raise RulebookError(f"{path}: {error}{pasted}") from None
    except RecursionError:
        raise RulebookError(f"{path}: it is nested too deeply") from None
    except (OSError, ValueError) as error:
        raise RulebookError(f"{path}: {error}") from None


def _decode(content: bytes) -> str:
    """Windows editors add a byte-order mark, and some save UTF-16."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content.startswith(b"\0") else "utf-16-le")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UnicodeError(f"line {line} is not UTF-8; save the file as UTF-8") from None


def _merge(base: Table, changes: Table) -> Table:
    """Tables merge key by key, `false` removes an inherited table, dated changes add up, and other values replace."""
    merged = dict(base)
    for key, value in changes.items():
        inherited = merged.get(key)
        if isinstance(inherited, dict) and isinstance(value, dict):
            merged[key] = _merge(inherited, value)
        elif isinstance(inherited, dict) and value is False:
            del merged[key]
        elif key == "changes" and value and isinstance(value, list) and isinstance(inherited, list):
            merged[key] = inherited + value
        else:
            merged[key] = value
    return merged


def _described(error: ValidationError, table: Table) -> Iterator[Fault]:
    for fault in error.errors():
        entry, message = fault["loc"], fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            message = f"unknown key{_hint(entry[-1], _KEYS)}"
        elif fault["type"] == "missing":
            beside = table.get(str(entry[0])) if len(entry) == 3 else None
            if hint := _hint(entry[1], set(beside) - {entry[1]}, 0.8) if isinstance(beside, dict) else "":
                entry, message = entry[:2], f"unknown key, or a new entry that is not complete{hint}"
            else:
                message = "this is required" + "; start from a whole book with `extends`" * (len(entry) == 1)
        elif fault["type"] == "literal_error":
            message = f"{'wrong unit: ' * (entry[-1] == 'unit')}{str(fault['input'])[:60]!r} is not known. {message}"
        elif fault["input"] is False:
            message = "false removes an inherited table, and there is none of this name"
        yield entry, message


def _misspelt_rules(layers: Sequence[Layer]) -> Iterator[Fault]:
    """A book may add rules of its own to cite. But a near miss of a known one would leave its workflow off."""
    own = [layer.table.get("rules") for layer in layers if layer.is_own]
    if keys := [key for rules in own if isinstance(rules, dict) for key in rules]:
        known = {key for path in built_in().values() for key in _read(path).get("rules", ())}
        for key in keys:
            if key not in known and (hint := _hint(key, known, 0.85)):
                yield ("rules", key), f"unknown key{hint}"


def _hint(key: int | str, known: Iterable[str], closeness: float = 0.7) -> str:
    near = difflib.get_close_matches(str(key)[:100], sorted(set(known) - {str(key)}), n=1, cutoff=closeness)
    return f"; did you mean {near[0]}?" if near else ""


def _file_of(entry: Sequence[int | str], layers: Sequence[Layer]) -> Path:
    """The last of the exchange's own files that says the most about an entry. The built-in ones are sound."""

    def depth(layer: Layer) -> int:
        table: Any = layer.table
        for reached, part in enumerate(entry):
            if not (isinstance(table, dict) and part in table):
                return reached
            table = table[part]
        return len(entry)

    own = [layer for layer in layers if layer.is_own] or layers
    return max(reversed(own), key=depth).path


_KEYS = {
    key
    for module in (entries, options, schema)
    for each in vars(module).values()
    if isinstance(each, type) and issubclass(each, BaseModel)
    for key in each.model_fields
} | {"extends"}
