"""What the reports share."""

from typing import Any

from portal.key_facts import KeyFact
from portal.lists.listing import Listing


class Report(Listing):
    slug: str
    # What it lists, for the page of all reports and above its own rows.
    about: str
    opens_filters = True

    @property
    def key_fact(self) -> KeyFact | None:
        return None

    @property
    def warning(self) -> str:
        return ""


def individual_crd(row: Any) -> int | None:
    """A provisional number is not one that an examiner can look up."""
    person = getattr(row, "person", None)
    return person.crd if person and not person.is_provisional else None
