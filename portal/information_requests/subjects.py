"""The kinds of record that a request can be about. Each app connects its own to `request_subjects`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from portal.accounts.roles import Actor
from portal.audit import trail
from portal.extension_points import request_subjects
from portal.information_requests.models import InformationRequest
from portal.pages.forms import ReadBy
from portal.workflow.transitions import Transition


@dataclass(frozen=True)
class SubjectKind:
    model: type[Any]
    # The key of the rulebook entry under which staff ask.
    rule: str
    # A service that takes the record, `items`, `due_on` and `by`, locks the record, and calls `asking.send`.
    ask: Callable[..., object]
    about: Callable[[Any], str] = str
    # The record's page for the firm, and the words of a link to it.
    page: Callable[[Any], str] | None = None
    page_label: str = ""
    read_by: str = ReadBy.FIRM
    # Shown below the request, such as the credit for data that it quotes.
    footnote: str = ""
    # The rest is for a record that itself waits for the answer: the state in which it does.
    waiting_state: str = ""
    # Takes it, the replies as one text, and the actor, and runs `answered_by`.
    answer: Callable[[Any, str, Actor], object] | None = None
    # However these transitions come about, the request is answered, or closed.
    answered_by: Transition | None = None
    closed_by: Collection[Transition] = ()
    # What a filer must confirm to send the replies from a page.
    certification: str = ""


def kinds() -> dict[str, SubjectKind]:
    return {trail.type_of(each.model): each for each in request_subjects.send()}


def kind_of(request: InformationRequest) -> SubjectKind:
    return kinds()[request.subject_type]


def subject_of(request: InformationRequest) -> Any:
    return kind_of(request).model._base_manager.get(pk=request.subject_id)
