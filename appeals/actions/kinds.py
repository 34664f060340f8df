"""What appeals needs to know of each kind of action. Higher layers declare the kinds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple  # noqa: TID251 (within one app)

from appeals.actions.wordings import NOTICE
from appeals.extension_points import action_kinds
from portal.accounts.roles import Actor
from portal.documents.models import Document
from portal.letters.catalog import Template
from portal.pages.comparing import Row
from portal.rulebook import Rulebook

if TYPE_CHECKING:
    from appeals.actions.models import AdverseAction


class RecordOnAppeal(NamedTuple):
    """What was before the exchange when it acted."""

    rows: Sequence[Row] = ()
    documents: Sequence[Document] = ()


@dataclass(frozen=True)
class Kind:
    key: str
    label: str
    rule: str
    # An action that goes on until it is lifted. It is heard first, and the SEC can stay it.
    is_summary: bool = False
    # The Board can reverse it with no appeal.
    is_open_to_board: bool = False
    notice: Template = NOTICE
    # Called whenever the days on which the action is effective may have changed.
    follow: Callable[["AdverseAction", Actor], None] = lambda action, by: None
    # Called once, when a final decision undoes it from a day. Returns what was done, and what is still lacking.
    undo: Callable[["AdverseAction", date, Actor], str] | None = None
    record_on_appeal: Callable[["AdverseAction"], RecordOnAppeal] = lambda action: RecordOnAppeal()
    # Does to a copy of the person's record what `undo` will do, so that answers about later days count it already.
    # It must change nothing if `undo` has run.
    preview: Callable[["AdverseAction", date, Any], None] | None = None
    # For an action against a person at every firm: its title, with {name} as the firm that is served filed it.
    title_at_each_firm: str = ""

    def __post_init__(self) -> None:
        action_kinds[self.key] = self

    def is_in(self, book: Rulebook) -> bool:
        return any(book.has(f"{table}{self.rule}") for table in ("rules.", "periods.", ""))
