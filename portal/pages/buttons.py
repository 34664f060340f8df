from typing import NamedTuple


class DangerousLink(NamedTuple):
    """Among a page's `links`, in place of a plain pair: it stands apart from the others, in red."""

    label: str
    url: str

    @property
    def dangerous(self) -> bool:
        return True
