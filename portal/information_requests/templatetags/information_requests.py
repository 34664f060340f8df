from typing import Any

from django import template

from portal.information_requests import selectors, subjects
from portal.information_requests.forms import ReplyForm
from portal.information_requests.models import READERS_OF_REQUESTS, State

register = template.Library()


@register.inclusion_tag("information_requests/about.html", takes_context=True)
def requests_about(context: Any, record: Any) -> dict[str, Any]:
    """The requests about a record, on its page. A filer gets the reply boxes of the one that is open."""
    actor = context["actor"]
    found = list(selectors.with_items(selectors.about(record))) if actor.role in READERS_OF_REQUESTS else []
    shown = {"requests": found, "actor": actor, "request": context["request"]}
    if waiting := next((each for each in found if each.state == State.OPEN and actor.is_filer), None):
        shown |= {"waiting": waiting, "form": ReplyForm(asked=waiting), "kind": subjects.kind_of(waiting)}
    return shown
