"""Closing the tasks whose cause has ended, or whose action has been taken.

The service that ends a cause usually drops its task itself. This covers every other way in which that can happen.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass

from django.db import DatabaseError
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase

from portal.accounts.roles import DECIDERS, PANELS, TIMER
from portal.extension_points import task_endings
from portal.workflow.services import service
from portal.workflow.transitions import perform
from portal.worklist.models import State, Task

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ending:
    """How the tasks of one kind close. The conditions are on `Task`."""

    # Finishes the sentence "It closes by itself when". Empty for a task that someone must read and mark as done.
    when: str = ""
    # Its cause is gone. If that comes back, it is a new task.
    ended: Callable[[], Q] | None = None
    # What it asked for has been done. Its cause may remain, and raises no other.
    done: Callable[[], Q] | None = None


def endings() -> dict[str, Ending]:
    return {kind: ending for found in task_endings.send() for kind, ending in found.items()}


@service
def close_ended() -> None:
    open_tasks, known = Task.objects.filter(state=State.OPEN), endings()
    kinds = [each for each in open_tasks.order_by().values_list("kind", flat=True).distinct() if each in known]
    for name, transition in (("ended", Task.drop), ("done", Task.complete)):
        if conditions := [Q(test(), kind=kind) for kind in kinds if (test := getattr(known[kind], name))]:
            closing = open_tasks.filter(Q(*conditions, _connector=Q.OR)).order_by("pk")
            perform(transition, closing.select_for_update(skip_locked=True), by=TIMER)


class ClosingMiddleware:
    """Staff see the effect of their own actions at once. A timer looks after everyone else's."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        has_acted = request.method == "POST" and response.status_code < 400
        if has_acted and getattr(request.user, "role", None) in DECIDERS | PANELS:
            try:
                close_ended()
            except DatabaseError:  # the action itself is committed, and must not look as if it failed
                logger.warning("Tasks were left for the timer to close", exc_info=True)
        return response
