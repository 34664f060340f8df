"""Showing staff the letters that an action sends, before it sends them.

Staff's forms carry the field `preview`. The action is run, and if it writes no letter, it stands. If it writes one,
it is rolled back and the form is shown again below the letter, so no action has to declare that it sends one.
"""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from django.db import transaction
from django.http import HttpRequest

from portal.pages.keeping import KEPT
from portal.refusals import Refusal
from portal.workflow.idempotency import fingerprint

Result = TypeVar("Result")

FIELD = "preview"
_GUARDS = {"csrfmiddlewaretoken", "once", "version", "form_owner", FIELD}


class Preview(NamedTuple):
    recipients: Sequence[str]
    subject: str
    paragraphs: Sequence[str]


@dataclass
class Trial:
    letters: list[Preview] = field(default_factory=list)
    # What the rollback does not undo, such as a file put in storage.
    cleanups: list[Callable[[], None]] = field(default_factory=list)


class Previewed(Refusal):
    """Nothing was done. Sending the same form again with `token` does it."""

    status, title = 200, "Check the letter"

    def __init__(self, letters: Sequence[Preview], token: str) -> None:
        super().__init__()
        self.letters, self.token = letters, token


_trial: ContextVar[Trial | None] = ContextVar("trial", default=None)


def trial() -> Trial | None:
    """While there is one, a letter goes into it instead of being numbered and sent."""
    return _trial.get()


def unless_letters(request: HttpRequest, act: Callable[[], Result]) -> Result:
    """Raises `Previewed` if `act` writes a letter that was not shown for these very answers."""
    # A file that came with the first try is an empty input and a kept key on the second.
    answers = [(name, values) for name, values in request.POST.lists() if any(values) and not name.endswith(KEPT)]
    token = fingerprint([request.path, sorted(pair for pair in answers if pair[0] not in _GUARDS)])
    if request.POST.get(FIELD, token) == token:
        return act()
    before = _trial.set(tried := Trial())
    try:
        with transaction.atomic():
            result = act()
            if tried.letters:
                raise Previewed(tried.letters, token)
    except Refusal:
        for cleanup in tried.cleanups:
            cleanup()
        raise
    finally:
        _trial.reset(before)
    return result
