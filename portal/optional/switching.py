from collections.abc import Iterator

from portal import wording
from portal.extension_points import optional_modules, switch_obstacles
from portal.rulebook import Rulebook


def _unfinished(book: Rulebook) -> Iterator[str]:
    for module in optional_modules.values():
        if module.live is None or book.has(module.entry):
            continue
        if size := module.model._default_manager.filter(module.live).count():
            yield (
                f"{module.title}: {wording.counted(size, 'record')} still in progress, and {book.name} lacks "
                f"{module.entry}. Close each first, or keep the entry in a book of your own."
            )


switch_obstacles.connect(_unfinished)
