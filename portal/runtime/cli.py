"""The `seatbook` command: Django's own command line, with the database looked after."""

import os
import signal
import sys
import warnings
from contextlib import ExitStack

from portal.rulebook import RulebookError
from portal.runtime.folders import DataFolder, StartupError
from portal.runtime.postgres import EmbeddedPostgres

# These neither create the data folder nor need a database.
OFFLINE = {"check", "check-file", "due", "help", "makemigrations", "spectacular", "version"}
LEAVE_MIGRATIONS_ALONE = {"dbshell", "migrate", "showmigrations", "sqlmigrate"}
OUTSIDE_SETTINGS = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SEATBOOK_SECRET_KEY", "SEATBOOK_ENCRYPTION_KEYS")


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    # Leaving by an exception lets each `finally` stop what it started.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        _run(sys.argv[1:])
    except (RulebookError, StartupError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def _run(arguments: list[str]) -> None:
    command = arguments[0] if arguments else "help"
    asks_for_help = command.startswith("-") or bool({"-h", "--help"} & set(arguments))
    needs_data = not asks_for_help and command not in OFFLINE
    if needs_data:
        if command == "serve" and "--demo" in arguments:
            _switch_to_demo()
        DataFolder.from_environment().prepare()  # before the settings load: they read its keys
    # makemigrations looks for a database only to compare histories, and works without one.
    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")

    from django.core.management import execute_from_command_line

    with ExitStack() as stack:
        if needs_data and command != "serve" and _is_known(command):
            _open_database(stack, migrate=command not in LEAVE_MIGRATIONS_ALONE)
        execute_from_command_line(["seatbook", *arguments])


def _is_known(command: str) -> bool:
    """A mistyped command must not create a database on its way to the error message."""
    import django
    from django.core.management import get_commands

    django.setup()
    return command in get_commands()


def _open_database(stack: ExitStack, migrate: bool) -> None:
    from django.conf import settings
    from django.db import connections

    from portal.runtime import database

    if settings.EMBEDDED_DATABASE:
        stack.enter_context(EmbeddedPostgres(settings.DATA_FOLDER).running())
    stack.callback(connections.close_all)
    database.require_connection()
    if settings.EMBEDDED_DATABASE and migrate:
        database.migrate()


def _switch_to_demo() -> None:
    """The demo has its own folder and keys, and never touches an outside server."""
    folder = DataFolder.from_environment()
    folder.make()
    os.environ |= {"SEATBOOK_DATA_DIR": str(folder.demo.path), "SEATBOOK_DEMO": "1"}
    for name in OUTSIDE_SETTINGS:
        os.environ.pop(name, None)
