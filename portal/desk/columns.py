"""The columns that every list of cases has: who has the case, and how long it has waited."""

from collections.abc import Sequence
from typing import Any

from django.db.models import DateField, F, Model, Value
from django.db.models.functions import Cast
from django.template.loader import render_to_string

from portal import clock
from portal.accounts.models import User
from portal.audit import trail
from portal.desk.cases import DeskCase
from portal.extension_points import case_kinds
from portal.lists.columns import Column


def of_cases(model: type[Model]) -> dict[str, Column]:
    if not (kind := case_kinds.get(trail.type_of(model))):
        return {}

    def needs(records: Sequence[Any]) -> None:
        keys = [each.pk for each in records]
        waiting = dict(kind.pending().filter(pk__in=keys).values_list("pk", "since"))
        held = kind.holders_of(keys)
        users = User.objects.in_bulk(set(held.values()) - {None})
        for each in records:
            each.since = waiting.get(each.pk)
            each.desk_case = DeskCase(kind, each, users.get(held.get(each.pk)))

    def assignee(record: Any) -> User | str:
        return record.desk_case.holder or ("Unassigned" if record.since else "")

    def age(record: Any) -> str:
        return render_to_string("desk/waited.html", {"case": record.desk_case}) if record.since else ""

    waited = Value(clock.today()) - Cast(F(kind.since), DateField()) if kind.since else None
    return {
        kind.holder_field or "assignee": Column("Assignee", assignee, needs=needs),
        "age": Column("Age", lambda x: x.desk_case.days if x.since else None, html=age, order=waited, needs=needs),
    }
