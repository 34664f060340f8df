"""Who acts next on each kind of record. It is above the other apps, since one record often waits for another's."""

from membership.next_steps import appeals, deadlines, firms, optional, people, tasks  # noqa: F401 (they connect their steps)
