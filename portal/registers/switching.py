from collections.abc import Iterator

from portal import wording
from portal.extension_points import optional_modules, switch_obstacles
from portal.rulebook import Rulebook


def _unfinished(book: Rulebook) -> Iterator[str]:
    for register in optional_modules.values():
        if register.live is None or book.has(register.entry):
            continue
        if size := register.model._default_manager.filter(register.live).count():
            yield (
                f"{register.title}: {wording.counted(size, 'record')} still in progress, and {book.name} lacks "
                f"{register.entry}. Close each first, or keep the entry in a book of your own."
            )


switch_obstacles.connect(_unfinished)
