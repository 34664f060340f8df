"""Lists and tiles that cost the same at any size, because they stop counting."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ChangeList
from django.db.models import F, QuerySet, Value
from django.http import HttpRequest

from portal.staff import searching

MOST_COUNTED = 1000
LAST_PAGE = 1_000_000


def count(rows: QuerySet[Any]) -> int:
    """One more than MOST_COUNTED means "more"."""
    return rows.order_by().values("pk")[: MOST_COUNTED + 1].count()


def count_each(many: Sequence[QuerySet[Any]]) -> list[int]:
    """The same for several, in one query."""
    parts = [
        rows.order_by().annotate(tile=Value(place)).values_list("tile", "pk")[: MOST_COUNTED + 1]
        for place, rows in enumerate(many)
    ]
    sizes = Counter(place for place, _ in (parts[0].union(*parts[1:], all=True) if parts else ()))
    return [sizes[place] for place in range(len(parts))]


class BoundedList(ChangeList):
    """For a screen that calls Django's own `changelist_view`. Ours use `ScreenListing`."""

    def get_results(self, request: HttpRequest) -> None:
        if not 1 <= self.page_num <= LAST_PAGE:
            raise IncorrectLookupParameters
        start = (self.page_num - 1) * self.list_per_page
        matching = self.queryset
        if self.query and searching.words_of(self.model):
            # No index gives this order, so the planner cannot walk the list testing each row's words.
            matching = matching.order_by(F("pk") * 0, *matching.query.order_by)
        # Keys alone, so that other tables are joined only for the rows that are shown.
        keys = list(matching.values_list("pk", flat=True)[start : start + MOST_COUNTED + 1])
        if start and not keys:
            raise IncorrectLookupParameters
        shown = keys[: self.list_per_page]
        rows = self.root_queryset
        records = (rows if rows.query.select_related else self.apply_select_related(rows)).order_by().in_bulk(shown)
        self.result_list = [records[key] for key in shown if key in records]
        self.has_more_than_counted = len(keys) > MOST_COUNTED
        self.result_count = start + min(len(keys), MOST_COUNTED)
        self.has_next = len(keys) > len(shown)
        self.multi_page = self.has_next or start > 0
