"""The `seatbook` command: Django's own command line, with the database looked after."""

import fcntl
import os
import signal
import sys
import warnings
from contextlib import ExitStack

from portal.embedded.postgres import EmbeddedPostgres
from portal.folders import DataFolder, StartupError, try_lock
from portal.rulebook import RulebookError
from portal.runtime import startup, usage

# These neither create the data folder nor need a database.
OFFLINE = {
    "check",
    "check-file",
    "check-rulebook",
    "due",
    "help",
    "makemigrations",
    "new-key",
    "new-rulebook",
    "spectacular",
    "state-diagrams",
}
LEAVE_MIGRATIONS_ALONE = {"dbshell", "migrate", "restore", "showmigrations", "sqlmigrate"}
UNDER_ANY_RULEBOOK = {"backup", "rotate-keys", "switch-rulebook", "verify-audit"}
SINGLE_PROGRAMS = {"beat", "web", "worker"}
OUTSIDE_SETTINGS = (
    *("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SEATBOOK_DOCUMENTS", "SEATBOOK_OIDC_ISSUER"),
    *("SEATBOOK_SECRET_KEY", "SEATBOOK_ENCRYPTION_KEYS"),
)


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
    if "--version" in arguments or arguments[:1] == ["version"]:
        print(usage.version())
    elif arguments in ([], ["help"], ["--help"], ["-h"]) and "DJANGO_AUTO_COMPLETE" not in os.environ:
        print(usage.overview())
    else:
        _run_command(["help"] if arguments in ([], ["help", "--all"], ["--help", "--all"]) else arguments)


def _run_command(arguments: list[str]) -> None:
    command = arguments[0]
    asks_for_help = command.startswith("-") or bool({"-h", "--help"} & set(arguments))
    if command == "flush" and not asks_for_help:
        raise StartupError(
            "Nothing was erased: `flush` is turned off, because an exchange's records and audit trail are permanent. "
            "To start again, use a new data folder or database, or `seatbook serve --demo --reset` for the demo."
        )
    checks_a_file = command == "verify-audit" and any(each.startswith("--export") for each in arguments)
    needs_data = not (asks_for_help or checks_a_file or command in OFFLINE)
    if needs_data:
        if command == "serve" and "--demo" in arguments:
            _switch_to_demo()
        folder = DataFolder.from_environment()
        folder.prepare()  # before the settings load: they read its keys
        _hold(folder, command)
    # makemigrations looks for a database only to compare histories, and works without one.
    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")

    from django.core.management import execute_from_command_line

    with ExitStack() as stack:
        if needs_data and command != "serve" and _is_known(command):
            _open_database(stack, command)
        execute_from_command_line(["seatbook", *arguments])


def _hold(folder: DataFolder, command: str) -> None:
    """Every process reads the folder's keys once, so a command that changes them must be alone. Held until exit."""
    with folder.lock_file("keys-in-use") as file:
        changes_keys = command == "rotate-keys" and not os.environ.get("SEATBOOK_ENCRYPTION_KEYS")
        if not (changes_keys or command == "restore"):
            fcntl.flock(file, fcntl.LOCK_SH)
        elif not try_lock(file):
            raise StartupError(f"Stop Seatbook first: `{command}` needs the data folder {folder.path} to itself.")
        os.set_inheritable(os.dup(file.fileno()), command in SINGLE_PROGRAMS)


def _is_known(command: str) -> bool:
    """A mistyped command must not create a database on its way to the error message."""
    import django
    from django.core.management import get_commands

    django.setup()
    return command in get_commands()


def _open_database(stack: ExitStack, command: str) -> None:
    from django.conf import settings
    from django.db import connections

    from portal.db import migrating, schema
    from portal.runtime import programs

    if command in SINGLE_PROGRAMS:
        programs.require_outside_servers()
    if settings.EMBEDDED_DATABASE:
        stack.enter_context(EmbeddedPostgres(settings.DATA_FOLDER).running())
    stack.callback(connections.close_all)
    migrating.require_connection()
    if sys.argv[1:] == ["migrate"] and schema.create_if_empty():
        print("The database was empty, and now has every table.")
    if command not in LEAVE_MIGRATIONS_ALONE:
        if settings.EMBEDDED_DATABASE:
            migrating.migrate()
        startup.require_usable(any_rulebook=command in UNDER_ANY_RULEBOOK)
        from portal.switching import pending

        if command != "switch-rulebook" and (lines := pending.notice()):
            print("\n".join(lines), file=sys.stderr)


def _switch_to_demo() -> None:
    """The demo has its own folder and keys, and never touches an outside server."""
    folder = DataFolder.from_environment()
    folder.make()
    os.environ |= {"SEATBOOK_DATA_DIR": str(folder.demo.path), "SEATBOOK_DEMO": "1"}
    for name in OUTSIDE_SETTINGS:
        os.environ.pop(name, None)
