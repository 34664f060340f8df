from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django_scopes import scopes_disabled
from psycopg import Error as CopyError

from portal import encryption
from portal.audit import chain, heads
from portal.folders import DataFolder
from portal.operations import backups, keys

ADVICE = "Name the folder that has it with --keys, or set SEATBOOK_ENCRYPTION_KEYS."


class Command(BaseCommand):
    help = "Load a backup into an empty Seatbook, which must not be running, and check the audit trail."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--keys", dest="key_folder", type=Path, metavar="FOLDER", help="a copy of the old keys/ folder"
        )
        parser.add_argument("--identity", type=Path, metavar="FILE", help="the private key of an encrypted backup")
        parser.add_argument("--replace", action="store_true", help="erase the records that are here now")

    def handle(self, *args: Any, file: Path, key_folder: Path | None, replace: bool, **options: Any) -> None:
        try:
            with backups.opened(file, options.get("identity")) as (archive, manifest):
                if backups.holds_records() and not replace:
                    raise CommandError("This Seatbook already holds records. Use an empty one, or give --replace.")
                _require_nobody_else()
                offered = _keys_in(key_folder) if key_folder else manifest.keys
                _add_keys(manifest, offered)
                backups.load(archive, manifest)
        except OSError as error:
            raise CommandError(f"Nothing was restored: {error.filename or file}: {error.strerror or error}.") from None
        except (CopyError, DatabaseError) as error:
            raise CommandError(f"The database refused the backup: {str(error).splitlines()[0]}") from None
        if settings.KEYS_IN_FOLDER and offered.get("secret_key"):
            settings.DATA_FOLDER.write_keys("secret_key", offered["secret_key"])
        keys.take_up()
        with scopes_disabled():
            if faults := [*chain.faults(), *heads.faults([heads.Head.parse(manifest.audit_head)])]:
                raise CommandError("\n".join(["It was restored, but its audit trail has been altered.", *faults]))
            for lost in heads.start_again():
                self.stdout.write(f"The trail here had reached {lost}. The backup does not hold those events.")
        self.stdout.write(f"Restored {manifest}, as of {manifest.taken_at}. The audit trail is intact.")
        if manifest.faults:
            raise CommandError("\n".join(["The backup was not complete when it was taken.", *manifest.faults]))


def _require_nobody_else() -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT FROM pg_stat_activity WHERE datname = current_database() AND usename = current_user "
            "AND pid <> pg_backend_pid() AND backend_type = 'client backend'"
        )
        if cursor.rowcount:
            raise CommandError("Other processes are using the database. Stop the web servers and workers first.")


def _keys_in(folder: Path) -> dict[str, list[str]]:
    names = ["encryption_keys", *(name for name in ("secret_key", "retired_keys") if (folder / name).exists())]
    return {name: (folder / name).read_text().split() for name in names}


def _add_keys(manifest: backups.Manifest, offered: dict[str, list[str]]) -> None:
    """No key is ever overwritten: the records that are here until the restore succeeds need theirs."""
    folder: DataFolder = settings.DATA_FOLDER
    if not settings.KEYS_IN_FOLDER:
        return keys.require(manifest.key_fingerprints, "this backup", "Add it there.")
    known = [*offered.get("encryption_keys", []), *offered.get("retired_keys", []), *folder.key("retired_keys").split()]
    needed = [key for key in known if encryption.fingerprint(key) in manifest.key_fingerprints]
    settings.ENCRYPTION_KEYS = tuple(dict.fromkeys([*settings.ENCRYPTION_KEYS, *needed]))
    keys.require(manifest.key_fingerprints, "this backup", ADVICE)
    return folder.write_keys("encryption_keys", settings.ENCRYPTION_KEYS)
