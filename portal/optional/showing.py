"""An optional module's record, laid out for its page."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import FieldDoesNotExist
from django.db.models import Model
from django.urls import reverse
from django.utils.text import capfirst

from portal import clock, wording
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.deadlines.models import Deadline
from portal.documents.models import Document
from portal.optional.declaring import Action, OptionalModule
from portal.pages.buttons import DangerousLink


class Fact(NamedTuple):
    label: str
    text: str
    url: str = ""


def label_of(module: OptionalModule, name: str) -> str:
    try:
        return str(capfirst(module.model._meta.get_field(name).verbose_name))  # type: ignore[union-attr]
    except FieldDoesNotExist:
        return name.replace("_", " ").capitalize().replace(" u4", " U4")


def text_of(record: Model, name: str) -> str:
    value = getattr(record, f"get_{name}_display", lambda: getattr(record, name))()
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, datetime):
        return wording.moment(clock.local(value))
    if isinstance(value, date):
        return wording.day(value)
    if isinstance(value, Decimal):
        return wording.money(value)
    return "" if value is None else "\n".join(map(str, value)) if isinstance(value, list) else str(value)


def record_context(module: OptionalModule, record: Any, actor: Actor) -> dict[str, Any]:
    def url_of(value: object) -> str:
        return reverse("document", args=[value.pk]) if isinstance(value, Document) else ""

    names = [name for name in module.shown if name != "whose"]  # which the page gives first, as the person
    facts = [Fact(label_of(module, name), text_of(record, name), url_of(getattr(record, name))) for name in names]
    own = Deadline.begun().filter(subject_type=trail.type_of(record), subject_id=record.pk)
    return {
        "module": module,
        "shown": [each for each in facts if each.text],
        "linked": {title: found for title, rows in module.linked(record).items() if (found := list(rows))},
        "deadlines": own.order_by("due_on", "pk"),
        **module.context(record, actor),
    }


def links(
    module: OptionalModule, actions: Iterable[Action], record: Any, actor: Actor, query: str = ""
) -> list[tuple[str, str]]:
    if version := getattr(record, "version", None):
        query = f"?version={version}"
    offered = [
        (action, module.action_url(action, record) + query) for action in actions if action.is_offered(record, actor)
    ]
    return [DangerousLink(action.label, url) if action.dangerous else (action.label, url) for action, url in offered]
