"""Writes that must stay although the work that caused them is refused or rolled back, such as a wrong guess."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db.models import Model
from django.http import HttpRequest, HttpResponseBase

from portal.db import bulk
from portal.workflow.services import service

_held: ContextVar[list[Model] | None] = ContextVar("held traces", default=None)


def leave(row: Model) -> None:
    """Store a new row when the request or the batch ends. It may refer only to rows that are committed."""
    if (rows := _held.get()) is None:
        bulk.insert([row])
    else:
        rows.append(row)


def held() -> list[Model]:
    return _held.get() or []


@contextmanager
def kept() -> Iterator[None]:
    """Goes around the transaction that may be rolled back."""
    rows: list[Model] = []
    token = _held.set(rows)
    try:
        yield
    finally:
        _held.reset(token)
        if rows:
            _store(rows)


@service
def _store(rows: list[Model]) -> None:
    for model in dict.fromkeys(map(type, rows)):
        bulk.insert([row for row in rows if type(row) is model])


class TraceMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        with kept():
            return self.get_response(request)
