"""The checks and upgrade steps that come before any record is read."""

from portal.db.migrating import require_migrated
from portal.extension_points import finish_upgrade


def require_usable(any_rulebook: bool = False) -> None:
    """What must hold before a process reads or writes records."""
    from portal.operations import keys
    from portal.rules import services
    from portal.switching import adopted, pending

    require_migrated()
    keys.take_up()
    pending.keep_earlier_release()
    if not any_rulebook:
        adopted.require_same_book()
        finish_upgrade.send()
        services.adopt_additions()
