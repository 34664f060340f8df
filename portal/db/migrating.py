"""Getting the configured database ready for a command."""

from functools import cache

from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from portal.db import locks, schema
from portal.db.locks import Lock
from portal.folders import StartupError


def require_connection() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise StartupError(f"Cannot reach the database: {str(error).splitlines()[0]}") from None


@cache
def _known_migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.nodes)


def is_migrated() -> bool:
    return _known_migrations() <= set(MigrationRecorder(connection).applied_migrations())


def require_migrated() -> None:
    if not is_migrated():
        raise StartupError("The database is not set up for this version. Run `seatbook migrate`.")


def migrate(always: bool = False) -> None:
    with locks.turn(Lock.MIGRATIONS, wait=True):
        # With nothing left to apply, the command still runs what follows a migration.
        if schema.create_if_empty() or always or not is_migrated():
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
