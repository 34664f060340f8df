"""A list's rows as django-tables2 reads them: keys first, and then only the records that are shown."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.db.models import F, QuerySet
from django_tables2.data import TableData

from portal.chunking import chunks

CHUNK = 2000


class Rows(TableData):
    """`data` is a queryset or a Python list. A list's items are their own keys."""

    data: Any

    def __init__(self, data: Any, fetch: Callable[[Sequence[Any]], Sequence[Any]], is_sparse: bool) -> None:
        super().__init__(data)
        self.fetch, self.is_sparse = fetch, is_sparse

    def order_by(self, aliases: Sequence[Any]) -> None:
        for alias in aliases:
            column = self.table.columns[alias.bare].column
            if isinstance(self.data, QuerySet):
                first = column.ordering(self.data.model, alias.is_descending)
                self.data = self.data.order_by(*first, *self.data.query.order_by)
            else:
                self.data = column.sort(self.data, alias.is_descending)

    def keys(self, start: int, most: int) -> list[Any]:
        if not isinstance(self.data, QuerySet):
            return list(self.data[start : start + most])
        order = list(self.data.query.order_by or self.data.model._meta.ordering)
        order += [] if {"pk", "-pk"} & {each for each in order if isinstance(each, str)} else ["-pk"]
        # No index gives an order that starts with this, so the planner cannot walk the list testing each row.
        rows = self.data.order_by(*[F("pk") * 0] * self.is_sparse, *order)
        return list(rows.values_list("pk", flat=True)[start : start + most])

    def records(self, keys: Sequence[Any]) -> Iterator[Any]:
        for chunk in chunks(keys, CHUNK):
            yield from self.fetch(chunk)
