"""A column chart, drawn by `pages/chart.html` with no script and no inline style."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Bar(NamedTuple):
    label: str
    size: int
    url: str = ""
    # Drawn in the warning colour.
    is_bad: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    bars: Sequence[Bar]
    caption: str = ""

    @property
    def drawn(self) -> list[tuple[Bar, int]]:
        """Each bar with its height in percent. One that is not zero always shows."""
        tallest = max(each.size for each in self.bars) or 1
        return [(each, each.size and max(2, 100 * each.size // tallest)) for each in self.bars]
