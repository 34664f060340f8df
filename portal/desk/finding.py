"""One search over every list that staff look things up in."""

from typing import Any, NamedTuple

from django.contrib import admin
from django.http import HttpRequest

from portal import typed
from portal.accounts.access import actor_of
from portal.staff.records import RecordAdmin

MOST_OF_EACH = 8


class Found(NamedTuple):
    screen: RecordAdmin[Any]
    records: list[Any]
    has_more: bool


def search(request: HttpRequest, text: str) -> list[Found]:
    site: Any = admin.site
    is_reference, found = typed.number_of_receipt(text) is not None, []
    for screen in site.screens(actor_of(request).role) if text else ():
        if not (screen.reference_field if is_reference else screen.is_searched):
            continue
        rows, _ = screen.get_search_results(request, screen.get_queryset(request), text)
        keys = list(rows.order_by().values_list("pk", flat=True)[: MOST_OF_EACH + 1])
        joined = screen.list_select_related or ()
        shown = screen.get_queryset(request).filter(pk__in=keys[:MOST_OF_EACH])
        records = list(shown.select_related(*joined) if joined else shown) if keys else []
        if is_reference:
            records = [
                each for each in records if getattr(each, screen.reference_field) == text.upper().partition("/")[0]
            ]
        if records:
            found.append(Found(screen, records, len(keys) > MOST_OF_EACH))
    return found
