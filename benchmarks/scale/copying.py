"""Multiplying the model firm inside PostgreSQL, table by table, with every key and reference shifted."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import connection
from django.db.models import Max, Model

from benchmarks.scale.model_firm import FIRST_FIRM
from registration.filings.models import Filing, ReceiptSeries

PEOPLE_PER_FIRM = 197
SYLLABLES = ["an", "bel", "cor", "dun", "el", "far", "gil", "hol", "is", "jor", "kel", "lin", "mor", "nev", "os", "pet"]
# Like Smith, one person in a hundred has it.
COMMON_NAME = "Commonly"


def _name(salt: str, syllables: int) -> str:
    """SQL for an invented name that depends only on the person's key."""
    picks = (f"(ARRAY{SYLLABLES})[1 + (hashtext('{salt}{n}' || {{person}}) & 15)]" for n in range(syllables))
    return f"initcap({' || '.join(picks)})"


# SQL for columns that must not repeat. `k` numbers the copy.
OWN_VALUES = {
    ("accounts_firm", "crd"): f"{FIRST_FIRM} + k",
    ("accounts_firm", "name"): "'Example Securities ' || k",
    ("accounts_firm", "sec_number"): "'8-' || k + 1",
    ("accounts_person", "crd"): f"crd + k * {PEOPLE_PER_FIRM}",
    ("authority_authorityspan", "individual_crd"): f"individual_crd + k * {PEOPLE_PER_FIRM}",
    ("authority_authorityspan", "roster_line"): (
        f"replace(roster_line, individual_crd::text, (individual_crd + k * {PEOPLE_PER_FIRM})::text)"
    ),
    ("accounts_user", "email"): "'firm' || k || '@example.com'",
    ("people_association", "first_name"): _name("first", 2),
    (
        "people_association",
        "last_name",
    ): f"CASE WHEN {{person}} % 100 = 0 THEN '{COMMON_NAME}' ELSE {_name('last', 4)} END",
    ("filings_filing", "serial"): "{id}",
    # The copies count as sealed, though their seals are those of the originals.
    ("audit_event", "position"): "{id}",
}


def _models() -> list[type[Model]]:
    labels = {name.rpartition(".")[2] for name in settings.APPS}
    ours = (each for each in apps.get_models(include_auto_created=True) if each._meta.app_label in labels)
    return [each for each in ours if each._meta.pk.get_internal_type() == "BigAutoField" and not each._meta.proxy]


def last_keys() -> dict[type[Model], int]:
    return {model: model._base_manager.aggregate(last=Max("pk"))["last"] or 0 for model in _models()}


def multiply(before: dict[type[Model], int], firms: int) -> None:
    """Copy what was added since `before`, until there are so many firms."""
    strides = {model: last - before[model] for model, last in last_keys().items() if last > before[model]}
    del strides[ReceiptSeries]  # the exchange has one

    def shifted(column: str, model: type[Model]) -> str:
        if model not in strides:
            return column
        return f"({column} + CASE WHEN {column} > {before[model]} THEN k * {strides[model]} ELSE 0 END)"

    def value(model: type[Model], field: Any) -> str:
        column, names = f't."{field.column}"', {each.column for each in model._meta.concrete_fields}
        if own := OWN_VALUES.get((model._meta.db_table, field.column)):
            person = shifted("person_id", apps.get_model("accounts.Person"))
            return own.format(person=person, id=shifted("id", model))
        if field.primary_key or field.is_relation:
            return shifted(column, field.related_model or model)
        if field.column.endswith("_id") and (kind := field.column.replace("_id", "_type")) in names:
            cases = " ".join(f"WHEN '{each._meta.model_name}' THEN {shifted(column, each)}" for each in strides)
            return f"CASE {kind} {cases} ELSE {column} END"
        return column

    with connection.cursor() as cursor:
        # No triggers and no checks of references, which would take hours.
        cursor.execute("SET session_replication_role = replica; SET maintenance_work_mem = '512MB'")
        for model in strides:
            table, fields = model._meta.db_table, [each for each in model._meta.concrete_fields if not each.generated]
            with _without_indexes(cursor, table):
                cursor.execute(f"CREATE TEMP TABLE t AS SELECT * FROM {table} WHERE id > {before[model]} ORDER BY id")
                cursor.execute(
                    f"INSERT INTO {table} ({', '.join(connection.ops.quote_name(each.column) for each in fields)}) "
                    f"SELECT copy.* FROM generate_series(1, {firms - 1}) k, "
                    f"LATERAL (SELECT {', '.join(value(model, each) for each in fields)} FROM t OFFSET 0) copy"
                )
                cursor.execute(
                    f"DROP TABLE t; SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}"
                )
        ReceiptSeries.objects.update(complete_through=(receipts := Filing.objects.count()))
        cursor.execute("SELECT setval(pg_get_serial_sequence('filings_receiptseries', 'id'), %s)", [receipts])
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


@contextmanager
def _without_indexes(cursor: Any, table: str) -> Iterator[None]:
    cursor.execute(
        "SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index "
        "WHERE indrelid = %s::regclass AND NOT indisunique",
        [table],
    )
    indexes = cursor.fetchall()
    for name, _ in indexes:
        cursor.execute(f"DROP INDEX {name}")
    yield
    for _, definition in indexes:
        cursor.execute(definition)
