"""Cursors that hold every ordering column.

DRF's own hold only the first, and stall when over a thousand rows share it, as deadlines on one day do.
"""

from typing import Any

from django.core import signing
from django.db.models import Q
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from portal.refusals import Invalid

PAGE, LARGEST_PAGE = 100, 1000


class KeysetPagination(BasePagination):
    next_url: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        size, ordering = size_of(request), view.ordering
        signer = signing.Signer(salt=f"cursor of {type(view).__name__}")
        if cursor := request.query_params.get("cursor"):
            try:
                queryset = queryset.filter(_after(ordering, signer.unsign_object(cursor)))
            except signing.BadSignature:
                raise Invalid.because("cursor", "Use the `next` address as it was given.", "cursor") from None
        rows = list(queryset.order_by(*ordering)[: size + 1])
        if len(rows) > size:
            last = [str(getattr(rows[size - 1], column.lstrip("-"))) for column in ordering]
            self.next_url = replace_query_param(request.build_absolute_uri(), "cursor", signer.sign_object(last))
        return rows[:size]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.next_url})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        properties = {"results": schema, "next": {"type": "string", "format": "uri", "nullable": True}}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        limit = {"type": "integer", "minimum": 1, "maximum": LARGEST_PAGE, "default": PAGE}
        return [
            {"name": "cursor", "in": "query", "description": "From `next`.", "schema": {"type": "string"}},
            {"name": "limit", "in": "query", "description": "Results per page.", "schema": limit},
        ]


def size_of(request: Request) -> int:
    text = request.query_params.get("limit") or str(PAGE)
    if not (text.isdecimal() and len(text) < 6 and 0 < int(text) <= LARGEST_PAGE):
        raise Invalid.because("limit", f"Enter a number from 1 to {LARGEST_PAGE}.", "limit")
    return int(text)


def _after(ordering: tuple[str, ...], values: list[str]) -> Q:
    later, same_so_far = Q(), Q()
    for column, value in zip(ordering, values, strict=True):
        name = column.lstrip("-")
        later |= same_so_far & Q(**{f"{name}__{'lt' if column.startswith('-') else 'gt'}": value})
        same_so_far &= Q(**{name: value})
    return later
