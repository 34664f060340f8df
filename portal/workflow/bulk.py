"""The one place where many rows are written at once."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection
from django.db.models import Model

BATCH = 1000


def insert(records: Sequence[Model]) -> None:
    """Store new records of one model, and give each its primary key."""
    if records:
        type(records[0])._base_manager.bulk_create(records, batch_size=BATCH)


def update(records: Sequence[Model], names: Iterable[str]) -> None:
    """Store these fields of records of one model.

    It joins on a list of values. Django's `bulk_update` builds a CASE for each field instead,
    whose cost grows with the square of the batch.
    """
    if not records:
        return
    options, quote = records[0]._meta, connection.ops.quote_name
    fields: list[Any] = [options.pk, *(options.get_field(name) for name in names)]
    key, *columns = [quote(field.column) for field in fields]
    row = f"({', '.join(f'%s::{field.cast_db_type(connection)}' for field in fields)})"
    for start in range(0, len(records), BATCH):
        batch = records[start : start + BATCH]
        with connection.cursor() as cursor:
            cursor.execute(
                f"UPDATE {quote(options.db_table)} AS stored "
                f"SET {', '.join(f'{column} = given.{column}' for column in columns)} "
                f"FROM (VALUES {', '.join([row] * len(batch))}) AS given ({key}, {', '.join(columns)}) "
                f"WHERE stored.{key} = given.{key}",
                [
                    field.get_db_prep_save(getattr(record, field.attname), connection)
                    for record in batch
                    for field in fields
                ],
            )
