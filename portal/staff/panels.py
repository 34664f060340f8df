"""Where an app adds to the staff's page for a record of another app."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

from django.db.models import Model
from django.template.loader import render_to_string

from portal.extension_points import staff_panels


class Panel(NamedTuple):
    template: str
    # Beside `record`.
    context: Mapping[str, Any]
    # Above the record's own content, not below.
    is_first: bool = False


def add_panels(model: type[Model], source: Callable[[Any], Iterable[Panel]]) -> None:
    """From an app's `wiring.py`. `source` gets the record, and runs in the reader's scope."""
    staff_panels.connect(lambda record: source(record) if type(record) is model else ())


def rendered(record: Model) -> dict[str, list[str]]:
    places: dict[str, list[str]] = {"first": [], "last": []}
    for template, context, is_first in chain.from_iterable(staff_panels.send(record)):
        places["first" if is_first else "last"].append(render_to_string(template, {"record": record, **context}))
    return places
