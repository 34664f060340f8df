"""The one place where many rows are written at once.

Django's `bulk_create` spends longer building its SQL than PostgreSQL does storing the rows, and the cost of
`bulk_update` grows with the square of their number. These use COPY, and a join on one JSON value.
"""

import gc
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from django.contrib.postgres.fields import ArrayField
from django.db import connection, models
from django.db.models import Model
from django.db.models.base import ModelState
from django_fsm import FSMField

from portal.chunking import chunks

# The driver takes the values of these as they are.
_PLAIN = {
    *(models.CharField, models.EmailField, models.TextField, models.BooleanField),
    *(models.DateField, models.DateTimeField, models.ForeignKey, models.OneToOneField, models.BigAutoField),
    *(models.IntegerField, models.BigIntegerField, models.PositiveIntegerField),
}
MOST_PER_UPDATE = 5000
Record = TypeVar("Record", bound=Model)


@models.ForeignObject.register_lookup
@models.IntegerField.register_lookup
class Among(models.Lookup[Any]):
    """`person__among=keys` is `person__in=keys` with one parameter, where that would prepare a thousand."""

    lookup_name, prepare_rhs = "among", False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s::bigint[])", [*parameters, f"{{{','.join(map(str, map(int, self.rhs)))}}}"]


class _Layout(NamedTuple):
    statement: str
    values: Callable[[dict[str, Any]], tuple[Any, ...]]
    # By place in the row, what turns an attribute into its stored form.
    converters: list[tuple[int, Callable[[Any], Any]]]
    # Each relation's name, and that of the attribute that holds its key.
    relations: list[tuple[str, str]]


def new(model: type[Record], /, **given: Any) -> Record:
    """A quicker `model(**given)` for rows made by the thousand. It passes over descriptors and signals."""
    plain, made, relations = _defaults(model)
    record, state = model.__new__(model), ModelState()
    attributes = vars(record)
    attributes.update(plain, _state=state)
    for attname, make in made:
        if attname not in given:
            attributes[attname] = make()
    state.fields_cache = related = {}
    for name, attname in relations:
        if name in given:
            related[name] = other = given.pop(name)
            attributes[attname] = other and other.pk
    attributes.update(given)
    if len(attributes) != len(plain) + len(made) + 1:
        raise TypeError(f"{model.__name__} lacks one of the fields {', '.join(given)}.")
    return record


def insert(records: Sequence[Model]) -> None:
    """Store new records of one model, and give each its primary key."""
    if not records:
        return
    model = type(records[0])
    layout = _layout(model)
    key_name, alias = model._meta.pk.attname, connection.alias
    keys = iter(new_keys(model, sum(vars(record)[key_name] is None for record in records)))
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(layout.statement) as copy:
        for record in records:
            attributes, state = vars(record), record._state
            if attributes[key_name] is None:
                attributes[key_name] = next(keys)
            for name, attname in layout.relations:
                # It was given a record that had no key at the time.
                if attributes[attname] is None and (related := state.fields_cache.get(name)) is not None:
                    if related.pk is None:
                        raise ValueError(f"The {name} of a {model.__name__} must be stored before it.")
                    attributes[attname] = related.pk
            row = list(layout.values(attributes))
            for place, convert in layout.converters:
                if row[place] is not None:
                    row[place] = convert(row[place])
            copy.write_row(row)
            state.adding, state.db = False, alias


def new_keys(model: type[Model], number: int) -> list[int]:
    if not number:
        return []
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT array_agg(nextval(sequence)) "
            "FROM (SELECT pg_get_serial_sequence(%s, %s)::regclass AS sequence OFFSET 0) AS own, "
            "generate_series(1, %s)",
            [model._meta.db_table, model._meta.pk.column, number],
        )
        return sorted(cursor.fetchone()[0])


def update(records: Sequence[Model], names: Iterable[str]) -> None:
    """Store these fields of records of one model."""
    if not records:
        return
    options, quote = records[0]._meta, connection.ops.quote_name
    fields: list[Any] = [options.pk, *(options.get_field(name) for name in names)]
    key, *columns = [quote(field.column) for field in fields]
    types = ", ".join(f"{quote(field.column)} {field.cast_db_type(connection)}" for field in fields)
    statement = (
        f"UPDATE {quote(options.db_table)} AS stored "
        f"SET {', '.join(f'{column} = given.{column}' for column in columns)} "
        f"FROM json_to_recordset(%s) AS given ({types}) WHERE stored.{key} = given.{key}"
    )
    readers = [(field.column, field.attname, _for_json(field)) for field in fields]
    for chunk in chunks(records, MOST_PER_UPDATE):
        rows = [
            {
                column: convert(getattr(record, attname)) if convert else getattr(record, attname)
                for column, attname, convert in readers
            }
            for record in chunk
        ]
        with connection.cursor() as cursor:
            cursor.execute(statement, [json.dumps(rows, default=str)])


@contextmanager
def collector_paused() -> Iterator[None]:
    """A chunk's objects all live until it ends, so searching them for garbage meanwhile is wasted."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _defaults(model: type[Model]) -> tuple[dict[str, Any], list[tuple[str, Callable[[], Any]]], list[tuple[str, str]]]:
    """The fixed ones, those that are made anew for each row, and the attribute that holds each relation's key."""
    fields: list[Any] = list(model._meta.concrete_fields)
    return (
        {
            field.attname: field.get_default()
            for field in fields
            if not callable(field.default) or not field.has_default()
        },
        [(field.attname, field.default) for field in fields if field.has_default() and callable(field.default)],
        [(field.name, field.attname) for field in fields if field.is_relation],
    )


@cache
def _layout(model: type[Model]) -> _Layout:
    fields: list[Any] = [field for field in model._meta.concrete_fields if not field.generated]
    quote = connection.ops.quote_name
    return _Layout(
        f"COPY {quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)}) FROM STDIN",
        itemgetter(*(field.attname for field in fields)),
        [(place, _for_copy(field)) for place, field in enumerate(fields) if not _is_plain(field)],
        [(field.name, field.attname) for field in fields if field.is_relation],
    )


def _for_copy(field: Any) -> Callable[[Any], Any]:
    if isinstance(field, models.JSONField):
        return (field.encoder or json.JSONEncoder)().encode
    if isinstance(field, models.TextField):
        return field.get_prep_value
    return partial(field.get_db_prep_save, connection=connection)


def _is_plain(field: Any) -> bool:
    return type(field) in _PLAIN or isinstance(field, FSMField)


def _for_json(field: Any) -> Callable[[Any], Any] | None:
    if isinstance(field, models.JSONField) and field.encoder:
        return lambda value: json.loads(json.dumps(value, cls=field.encoder))
    if _is_plain(field) or isinstance(field, models.JSONField | ArrayField):
        return None
    return partial(field.get_db_prep_save, connection=connection)
