"""Checking foreign keys while Python has other work, where PostgreSQL would leave them all for the commit."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection

_CHECK = "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED"
_before_check: ContextVar[Callable[[], None] | None] = ContextVar("before_check", default=None)


@contextmanager
def early_checks(before_each: Callable[[], None] = lambda: None) -> Iterator[None]:
    """For a large transaction that stores each row before any that refers to it. `before_each` may start more work."""
    token = _before_check.set(before_each)
    try:
        yield
    finally:
        _before_check.reset(token)


@contextmanager
def checked_meanwhile() -> Iterator[None]:
    """Around long work that needs no database. A query would wait for the check. It acts only under `early_checks`."""
    if not (before := _before_check.get()):
        yield
        return
    before()
    with ThreadPoolExecutor(1) as thread:
        check = thread.submit(connection.connection.execute, _CHECK)
        try:
            yield
        finally:
            with connection.wrap_database_errors:
                check.result()
