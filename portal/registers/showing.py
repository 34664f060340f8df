"""A register's record, laid out for its page."""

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
from portal.pages.buttons import DangerousLink
from portal.registers.declaring import Action, OptionalModule


class Fact(NamedTuple):
    label: str
    text: str
    url: str = ""


def label_of(register: OptionalModule, name: str) -> str:
    try:
        return str(capfirst(register.model._meta.get_field(name).verbose_name))  # type: ignore[union-attr]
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


def record_context(register: OptionalModule, record: Any, actor: Actor) -> dict[str, Any]:
    def url_of(value: object) -> str:
        return reverse("document", args=[value.pk]) if isinstance(value, Document) else ""

    names = [name for name in register.shown if name != "whose"]  # which the page gives first, as the person
    facts = [Fact(label_of(register, name), text_of(record, name), url_of(getattr(record, name))) for name in names]
    own = Deadline.begun().filter(subject_type=trail.type_of(record), subject_id=record.pk)
    return {
        "register": register,
        "shown": [each for each in facts if each.text],
        "linked": {title: found for title, rows in register.linked(record).items() if (found := list(rows))},
        "deadlines": own.order_by("due_on", "pk"),
        **register.context(record, actor),
    }


def links(
    register: OptionalModule, acts: Iterable[Action], record: Any, actor: Actor, query: str = ""
) -> list[tuple[str, str]]:
    if version := getattr(record, "version", None):
        query = f"?version={version}"
    offered = [(act, register.act_url(act, record) + query) for act in acts if act.is_offered(record, actor)]
    return [DangerousLink(act.label, url) if act.dangerous else (act.label, url) for act, url in offered]
