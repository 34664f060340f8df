from collections.abc import Iterator

from appeals.actions.models import AdverseAction, State
from appeals.extension_points import action_kinds
from portal.extension_points import switch_obstacles
from portal.rulebook import Rulebook


def _not_final(book: Rulebook) -> Iterator[str]:
    """A reversal is carried out under the action's own rule, so the book must still have it."""
    dropped = [key for key, kind in action_kinds.items() if not kind.is_in(book)]
    for action in AdverseAction.objects.filter(kind__in=dropped, state__in=[State.IN_FORCE, State.STAYED]):
        yield f"{action}: this is not final yet, and {book.name} lacks the rule that it was taken under."


switch_obstacles.connect(_not_final)
