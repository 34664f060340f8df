"""Where higher apps take part in this layer's work. `ExtensionPoint` gives the order of receivers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from portal.extending import ExtensionPoint

if TYPE_CHECKING:
    from appeals.actions.kinds import Kind
    from appeals.actions.models import AdverseAction
    from portal.accounts.roles import Actor

# With the action locked, whenever its days or terms may have changed.
action_recomputed: ExtensionPoint[[AdverseAction, Actor], None] = ExtensionPoint()

# Registries: what apps declare by key, in the file named.

# adverse.py: each `Kind` of adverse action, by the key that is stored on its records.
action_kinds: dict[str, Kind] = {}
