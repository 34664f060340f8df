import pytest
from django.core.management import call_command
from django.db import connection

from portal.db import migrating, schema
from tests import databases

CATALOGUE = [
    "SELECT table_name, column_name, udt_name, character_maximum_length, numeric_precision, numeric_scale,"
    " is_nullable, column_default, is_identity FROM information_schema.columns WHERE table_schema = 'public'",
    "SELECT regexp_replace(indexdef, 'INDEX \\S+', 'INDEX') FROM pg_indexes WHERE schemaname = 'public'",
    "SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint"
    " WHERE connamespace = 'public'::regnamespace",
    "SELECT pg_get_triggerdef(oid), pg_get_functiondef(tgfoid) FROM pg_trigger WHERE NOT tgisinternal",
    "SELECT sequencename FROM pg_sequences",
    "SELECT app, name FROM django_migrations",
]


def catalogue(cursor):
    found = set()
    for statement in CATALOGUE:
        cursor.execute(statement)
        found |= set(cursor.fetchall())
    return found


@pytest.mark.slow
def test_an_empty_database_gets_the_schema_that_the_migrations_give(transactional_db):
    with databases.temporary("migrated"), connection.cursor() as cursor:
        call_command("migrate", verbosity=0, skip_checks=True)
        cursor.execute("DROP TABLE seatbook_cache")
        migrated = catalogue(cursor)
        assert not schema.create_if_empty()
        cursor.execute(f"DROP TABLE {', '.join(connection.introspection.table_names())} CASCADE")
        assert schema.create_if_empty() and migrating.is_migrated()
        # Django's own migrations and models disagree on the width of this key, in a table that stays empty.
        assert {each[:2] for each in catalogue(cursor) ^ migrated} <= {("auth_group_permissions", "id")}
