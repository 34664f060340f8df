"""The test process's own PostgreSQL server, started by the launcher that the product uses."""

from contextlib import contextmanager
from copy import deepcopy

import psycopg
from django.conf import UserSettingsHolder, settings
from django.db import connection, connections, transaction

from portal import clock
from portal.db import migrating, schema
from portal.embedded.postgres import EmbeddedPostgres
from portal.switching import adopted

NOT_DURABLE = ("fsync", "full_page_writes", "synchronous_commit")
FILLED_BY_MIGRATE = {"auth_permission", "django_content_type", "django_migrations"}

_built = {}


def administer(*statements):
    """Run statements that cannot run in a transaction, or in the database that they concern."""
    server = settings.DATABASES["default"]
    with psycopg.connect(host=server["HOST"], user=server["USER"], dbname="postgres", autocommit=True) as admin:
        for statement in statements:
            admin.execute(statement)


@contextmanager
def server():
    with EmbeddedPostgres(settings.DATA_FOLDER).running():
        administer(*(f"ALTER SYSTEM SET {name} = off" for name in NOT_DURABLE), "SELECT pg_reload_conf()")
        try:
            yield
        finally:
            connections.close_all()


def create_tables():
    """As a first start does: from the models, without replaying the migrations."""
    assert schema.create_if_empty(), "Mark each RunPython or RunSQL that an empty database can skip as elidable."
    migrating.migrate(always=True)


def delete_all_rows():
    """Far quicker than Django's flush, which rewrites every table and then reinstalls the triggers."""
    tables = set(connection.introspection.table_names()) - FILLED_BY_MIGRATE
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # past the append-only triggers
        cursor.execute("; ".join(f'DELETE FROM "{table}"' for table in sorted(tables)))


@contextmanager
def temporary(name, template="template1"):
    """Point Django at a new database, and drop it afterward."""
    usual = connection.settings_dict["NAME"]
    connection.close()
    administer(f'CREATE DATABASE "{name}" TEMPLATE "{template}"')
    connection.settings_dict["NAME"] = name
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = usual
        administer(f'DROP DATABASE "{name}" WITH (FORCE)')


class Rows:
    """All that is in the database, to be put back in a later test's transaction or in another process."""

    def __init__(self):
        self.tables = {}
        with connection.cursor() as cursor:
            for table in tables_with_rows():
                with cursor.copy(f'COPY "{table}" TO STDOUT') as copy:
                    self.tables[table] = b"".join(copy)
            cursor.execute("SELECT sequencename, last_value FROM pg_sequences WHERE last_value > 0")
            self.sequences = dict(cursor.fetchall())

    def load(self):
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL session_replication_role = replica")  # so that their order does not matter
            for table, content in self.tables.items():
                with cursor.copy(f'COPY "{table}" FROM STDIN') as copy:
                    copy.write(content)
            cursor.execute("SET LOCAL session_replication_role = origin")

    def advance_sequences(self):
        """For rows from another database. A sequence never goes back, since other saved rows may rely on it."""
        with connection.cursor() as cursor:
            for name, value in self.sequences.items():
                cursor.execute("SELECT setval(%s, greatest(%s, nextval(%s)))", [name, value, name])


def tables_with_rows(among=None):
    tables = sorted(among or set(connection.introspection.table_names()) - FILLED_BY_MIGRATE)
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(f"""(SELECT '{table}' FROM "{table}" LIMIT 1)""" for table in tables))
        return [table for (table,) in cursor.fetchall()]


def build_once(build):
    """Call a method that fills an empty database, or put back the rows and attributes that it gave before."""
    owner = build.__self__
    key = (type(owner), adopted.digest_of(clock.book()), _overridden_settings())
    if key in _built and not tables_with_rows(_built[key][0].tables):
        rows, attributes = _built[key]
        rows.load()
        vars(owner).update(deepcopy(attributes))
        return
    was_empty, before = not tables_with_rows(), set(vars(owner))
    build()
    if was_empty:
        _built[key] = Rows(), deepcopy({name: each for name, each in vars(owner).items() if name not in before})


def _overridden_settings():
    found, holder = {}, settings._wrapped
    while isinstance(holder, UserSettingsHolder):
        found = {name: each for name, each in vars(holder).items() if name.isupper()} | found
        holder = holder.default_settings
    return repr(sorted(found.items()))
