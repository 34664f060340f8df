"""Makes the old names in `portal.aliases` work, through an import hook. Plain Python: no Django here."""

import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_PATH = re.compile(r"([\w.-]+)(?::([\w.]+)(?:\((\w+)\))?)?")


class MovedNameWarning(DeprecationWarning):
    pass


class Aliases:
    """A finder for `sys.meta_path`. It adds old names to the modules that remain, and stands in for the others."""

    def __init__(self, moved: Mapping[str, str]) -> None:
        self.moved = moved
        self._packages = {_split(old)[0].partition(".")[0] for old in moved}
        # By module: what gives its classes and functions their old attributes and arguments.
        self._patches: dict[str, list[Callable[[], None]]] = defaultdict(list)
        for old in moved:
            (old_module, old_name, old_argument), new = _split(old), self.current(old)
            new_module = _split(new)[0]
            if old_argument:
                self._patches[new_module].append(partial(_accept_argument, old_argument, new))
            elif "." in old_name:
                owner = self.current(f"{old_module}:{old_name.rpartition('.')[0]}")
                self._patches[_split(owner)[0]].append(partial(_add_attribute, owner, old, new))

    def current(self, path: str) -> str:
        """Where this is today. The longest row that matches its beginning applies, until none does."""
        for _ in range(len(self.moved) + 1):
            ends = [len(path), *reversed([found.start() for found in re.finditer(r"[.:(]", path)])]
            old = next((path[:end] for end in ends if path[:end] in self.moved), None)
            if old is None or self.moved[old] == old:
                return path
            path = self.moved[old] + path.removeprefix(old)
        raise ValueError(f"The aliases that lead to {path[:200]} never end.")

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.partition(".")[0] not in self._packages:
            return None
        new, spec = self.current(name), PathFinder.find_spec(name, path)
        has_rows = any(old.startswith((f"{name}.", f"{name}:")) for old in self.moved)
        # One with no origin is only a folder, such as a move leaves behind with its __pycache__.
        if spec and spec.origin:
            if has_rows or new != name or name in self._patches:
                spec.loader = _SourceLoader(name, spec.origin, self._patch)
            return spec
        if has_rows or (new != name and _exists(new)):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """As the loader of a module that no longer exists: a plain, empty one will do."""

    def exec_module(self, module: ModuleType) -> None:
        if (new := self.current(module.__name__)) != module.__name__:
            _warn(module.__name__, new)
        self._patch(module)

    def _patch(self, module: ModuleType) -> None:
        vars(module).setdefault("__getattr__", partial(self._old_name, module.__name__))
        for patch in self._patches.get(module.__name__, ()):
            patch()

    def _old_name(self, module: str, name: str) -> Any:
        if name == "__all__" and self.current(module) != module:
            names = {*dir(_load(self.current(module)))}
            names |= {old.removeprefix(f"{module}:") for old in self.moved}
            return sorted(each for each in names if each.isidentifier() and not each.startswith("_"))
        old = f"{module}:{name}"
        if name.startswith("__") or (new := self.current(old)) == old:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        value = _load(new)
        if isinstance(value, ModuleType) and value.__name__ == f"{self.current(module)}.{name}":
            return import_module(f"{module}.{name}")  # which has the old names too
        _warn(old, new)
        return value


class _SourceLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, afterwards: Callable[[ModuleType], None]) -> None:
        super().__init__(name, path)
        self.afterwards = afterwards

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        self.afterwards(module)


class _OldAttribute:
    def __init__(self, old: str, new: str) -> None:
        self.old, self.new, self.name = old, new, new.rpartition(".")[2]

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        # django-fsm and DRF list a class's members, and must not find a transition or an action twice.
        if sys._getframe(1).f_globals.get("__name__") == "inspect":
            return self
        _warn(self.old, self.new)
        if "." not in _split(self.new)[1]:
            return _load(self.new).__get__(instance, owner)
        return getattr(owner if instance is None else instance, self.name)

    def __set__(self, instance: object, value: Any) -> None:
        _warn(self.old, self.new)
        setattr(instance, self.name, value)


def _add_attribute(owner: str, old: str, new: str) -> None:
    setattr(_load(owner), old.rpartition(".")[2], _OldAttribute(old, new))


def _accept_argument(old: str, new: str) -> None:
    module, dotted, argument = _split(new)
    *classes, name = dotted.split(".")
    owner: Any = reduce(getattr, classes, sys.modules[module])
    if isinstance(found := getattr(owner, name), type):
        owner, name = found, "__new__" if issubclass(found, tuple) else "__init__"
    declared = vars(owner).get(name) or getattr(owner, name)
    is_wrapped = isinstance(declared, classmethod | staticmethod)
    function = declared.__func__ if is_wrapped else declared

    @wraps(function)
    def accepting(*args: Any, **kwargs: Any) -> Any:
        if old in kwargs and argument not in kwargs:
            _warn(f"{module}:{dotted}({old})", new)
            kwargs[argument] = kwargs.pop(old)
        return function(*args, **kwargs)

    setattr(owner, name, type(declared)(accepting) if is_wrapped else accepting)


def _warn(old: str, new: str) -> None:
    level = 3
    while sys._getframe(level - 1).f_globals.get("__name__") == __name__:  # a function with several old arguments
        level += 1
    warnings.warn(f"{old} is deprecated; use {new}".replace(":", "."), MovedNameWarning, stacklevel=level)


def _split(path: str) -> tuple[str, ...]:
    if not (match := _PATH.fullmatch(path)):
        raise ValueError(f"{path!r} should read module, module:name or module:name(argument).")
    return match.groups("")


def _load(path: str) -> Any:
    module, name, _ = _split(path)
    return reduce(getattr, name.split(".") if name else (), import_module(module))


def _exists(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:
        return False
