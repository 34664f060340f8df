"""Actions on the rows that the user has checked. Each is confirmed on a page that names those rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from portal.accounts.roles import Roles
from portal.pages.forms import Form
from portal.pages.submitting import Done


@dataclass(frozen=True)
class BulkAction:
    label: str
    roles: Roles
    # Gets the rows, `by` and the form's fields, and returns what to tell the user. It runs in one transaction.
    run: Callable[..., str | Done]
    form: type[Form] = Form
    intro: str = ""
    # Why a row is left out, or nothing. The confirmation says so, and `run` does not get the row.
    skips: Callable[[Any], str] = lambda row: ""
    # Loads what `skips` and `run` read, for all the rows at once.
    needs: Callable[[Sequence[Any]], None] | None = None
    most: int = 1000
