"""What every service does first: open a transaction, lock its record and check the version."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import transaction
from django_scopes import scopes_disabled

from portal import clock
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.refusals import Stale
from portal.workflow.models import Workflow

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Record = TypeVar("Record", bound=Workflow)


def service(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run in one transaction, seeing every firm's rows.

    The rules need the whole of a person's history, so a service checks its actor itself
    and takes care over what its refusals reveal.
    """

    @wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with transaction.atomic(), scopes_disabled():
            return function(*args, **kwargs)

    return run


def lock(record: Record, version: int | None = None) -> Record:
    """The record as it now stands, locked. `version` is the one that the actor was looking at."""
    # no_key lets other transactions go on adding rows that refer to this one.
    current = type(record)._base_manager.select_for_update(no_key=True).get(pk=record.pk)
    require_version(current, version)
    return current


def require_version(record: Workflow, version: int | None) -> None:
    if version is not None and version != record.version:
        raise Stale.because(
            "stale",
            f"This {record._meta.verbose_name} has changed since you opened it, so nothing was done. "
            "Open it again to see how it stands.",
        )


def amend(
    record: Workflow, action: str, summary: str, *, by: Actor, rule: str, note: str = "", **fields: object
) -> None:
    """Change facts of a locked record that are not its state, with an audit event."""
    vars(record).update(fields)
    record.version += 1
    record.save(update_fields=[*fields, "version"])
    trail.record(record, action, summary, by=by, note=note, citation=clock.book().cite(rule))
