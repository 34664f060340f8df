"""The one place where many rows are written at once."""

from collections.abc import Iterable, Sequence

from django.db.models import Model

BATCH = 1000


def insert(records: Sequence[Model]) -> None:
    """Store new records of one model, and give each its primary key."""
    if records:
        type(records[0])._base_manager.bulk_create(records, batch_size=BATCH)


def update(records: Sequence[Model], fields: Iterable[str]) -> None:
    if records:
        type(records[0])._base_manager.bulk_update(records, list(fields), batch_size=BATCH)
