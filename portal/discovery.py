"""Finding the files that apps have by name, such as `wiring.py` and `urls.py`."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from django.conf import settings


def modules(name: str) -> list[ModuleType]:
    """Import the module of this name from each app that has one, in the order of `settings.APPS`."""
    specs = (find_spec(f"{app}.{name}") for app in settings.APPS)
    # One without an origin is only the old name of a module that has moved.
    return [import_module(spec.name) for spec in specs if spec and spec.origin]
