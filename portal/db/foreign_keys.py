"""Checking foreign keys while Python has other work, where PostgreSQL would leave them all for the commit."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection

_CHECK = "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED"
_is_allowed = ContextVar("early_checks_allowed", default=False)


@contextmanager
def early_checks(is_allowed: bool = True) -> Iterator[None]:
    """For a large transaction that stores each row before any that refers to it."""
    token = _is_allowed.set(is_allowed)
    try:
        yield
    finally:
        _is_allowed.reset(token)


@contextmanager
def checked_meanwhile() -> Iterator[None]:
    """Around long work that needs no database. A query would wait for the check. It acts only under `early_checks`."""
    if not _is_allowed.get():
        yield
        return
    with ThreadPoolExecutor(1) as thread:
        check = thread.submit(connection.connection.execute, _CHECK)
        try:
            yield
        finally:
            with connection.wrap_database_errors:
                check.result()
