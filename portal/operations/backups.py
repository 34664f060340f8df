"""A backup is a ZIP file: a manifest, each table in COPY's text format, and the documents as they are stored.

It is taken from one snapshot, so Seatbook can go on running. It holds no schema: `restore` builds that from the
migrations that the manifest names. That needs no superuser and no client tools of the server's version,
so one file moves between the embedded server and an outside one.
"""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django_scopes import scopes_disabled
from psycopg.sql import Identifier

from portal import clock, encryption, wording
from portal.audit import chain, heads
from portal.db import locks, migrating, schema
from portal.db.locks import Lock
from portal.documents.models import Document
from portal.folders import StartupError
from portal.operations import backup_encryption
from portal.operations.models import KeyInUse
from portal.spooling import Spool

FORMAT = 1
MANIFEST = "manifest.json"
BLOCK = 2**20
# Sessions would let whoever reads the file in. The others are made afresh.
LEFT_OUT = {
    "signin_signin",
    "django_session",
    "seatbook_cache",
    "django_migrations",
    "operations_backup",
    "operations_heartbeat",
    "operations_faileditem",
    # Never sent, and soon erased.
    "workflow_keptform",
    "workflow_keptfile",
}


def quote(name: str) -> str:
    return Identifier(name).as_string()


@dataclass
class Manifest:
    format: int
    taken_at: str
    migrations: list[list[str]]
    key_fingerprints: list[str]
    audit_head: str
    # By name: the columns and the number of rows.
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    sequences: dict[str, int] = field(default_factory=dict)
    documents: list[str] = field(default_factory=list)
    # Documents that were missing from storage, or were not what had been uploaded.
    faults: list[str] = field(default_factory=list)
    # Only if asked for: the secret key and the encryption keys themselves.
    keys: dict[str, list[str]] = field(default_factory=dict)

    def __str__(self) -> str:
        rows = sum(table["rows"] for table in self.tables.values())
        return f"{wording.counted(rows, 'row')} and {wording.counted(len(self.documents), 'document')}"


def write(path: Path, with_keys: bool, recipients: Sequence[Any] = ()) -> Manifest:
    """The file appears only once it is whole and has been read back. With recipients, it is encrypted to them."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with os.fdopen(os.open(partial, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600), "w+b") as file:
            with _scratch_file(path.parent) if recipients else nullcontext(file) as plain:
                manifest = _write_archive(plain, with_keys)
                _checked(plain, path)[0].close()
                if recipients:
                    backup_encryption.encrypt(plain, file, recipients)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return manifest


def _scratch_file(folder: Path) -> BinaryIO:
    """For the ZIP file of an encrypted backup, which must not reach the disk in the clear."""
    return io.BufferedRandom(Spool(folder=folder), BLOCK)


def _write_archive(file: BinaryIO, with_keys: bool) -> Manifest:
    with (
        locks.turn(Lock.WHOLE_STORE, wait=True),
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        chain.seal()
        manifest = _write_tables(archive)
        _write_documents(archive, manifest)
        if with_keys:
            manifest.keys = {"secret_key": [settings.SECRET_KEY], "encryption_keys": [*settings.ENCRYPTION_KEYS]}
        archive.writestr(MANIFEST, json.dumps(asdict(manifest), indent=1))
    return manifest


def _write_tables(archive: zipfile.ZipFile) -> Manifest:
    with transaction.atomic(), scopes_disabled(), connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        cursor.execute("SET LOCAL statement_timeout = 0; SET LOCAL DateStyle = ISO")
        manifest = Manifest(
            FORMAT,
            clock.now().isoformat(timespec="seconds"),
            sorted(map(list, MigrationLoader(connection).applied_migrations)),
            list(KeyInUse.objects.values_list("pk", flat=True)),
            str(heads.Head(*chain.head())),
            documents=list(Document.objects.order_by("pk").values_list("stored_as", flat=True)),
        )
        for table, columns in _tables().items():
            with (
                archive.open(f"tables/{table}", "w", force_zip64=True) as entry,
                cursor.cursor.copy(f"COPY {_with_columns(table, columns)} TO STDOUT") as copy,
            ):
                block = bytearray()
                for row in copy:
                    block += row
                    if len(block) > BLOCK:
                        entry.write(block)
                        block.clear()
                entry.write(block)
            manifest.tables[table] = {"columns": columns, "rows": cursor.rowcount}
        cursor.execute(
            "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema() AND last_value > 0"
        )
        manifest.sequences = {
            name: value for name, value in cursor.fetchall() if name.removesuffix("_id_seq") not in LEFT_OUT
        }
    return manifest


def _write_documents(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    """A stored file never changes, so these need no snapshot. One bad file must not cost the whole backup."""
    hashes = dict(Document._base_manager.values_list("stored_as", "sha256"))
    for name in list(manifest.documents):
        try:
            with default_storage.open(name) as file:
                archive.writestr(f"documents/{name}", stored := file.read())
            if hashlib.sha256(encryption.decrypt(stored)).hexdigest() != hashes[name]:
                manifest.faults.append(f"The document {name} is not the one that was uploaded.")
        except FileNotFoundError:
            manifest.documents.remove(name)
            manifest.faults.append(f"The document {name} was missing from storage.")
        except encryption.WrongKeyError:
            manifest.faults.append(f"The document {name} is damaged.")


@contextmanager
def opened(path: Path, identity_file: Path | None = None) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """Every byte is checked first, so that a damaged file changes nothing."""
    is_encrypted = backup_encryption.is_encrypted(path)
    with _scratch_file(settings.DATA_FOLDER.path) if is_encrypted else path.open("rb") as file:
        if is_encrypted:
            backup_encryption.decrypt(path, file, identity_file)
        archive, manifest = _checked(file, path)
        with archive:
            yield archive, manifest


def _checked(file: BinaryIO, path: Path) -> tuple[zipfile.ZipFile, Manifest]:
    try:
        archive = zipfile.ZipFile(file)
        manifest = Manifest(**json.loads(archive.read(MANIFEST)))
        expected = {f"tables/{name}" for name in manifest.tables} | {f"documents/{n}" for n in manifest.documents}
        damaged = archive.testzip() or min(expected - set(archive.namelist()), default=None)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, TypeError, ValueError):
        raise StartupError(f"{path} is not a Seatbook backup, or is damaged or cut short.") from None
    if damaged:
        raise StartupError(f"{path} is damaged: {damaged} is missing or fails its checksum.")
    if manifest.format != FORMAT or _unknown_migrations(manifest):
        raise StartupError(f"{path} is from a later version of Seatbook. Restore it with that version.")
    return archive, manifest


def _unknown_migrations(manifest: Manifest) -> bool:
    return not {(app, name) for app, name in manifest.migrations} <= set(MigrationLoader(None).graph.nodes)


def holds_records() -> bool:
    with connection.cursor() as cursor:
        for table in {"accounts_user", "accounts_firm", "audit_event"} & set(connection.introspection.table_names()):
            cursor.execute(f"SELECT FROM {table} LIMIT 1")
            if cursor.rowcount:
                return True
    return False


def load(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    """Replace the database, in one transaction: if anything fails, it stays as it was."""
    for name in manifest.documents:
        if default_storage.exists(name):
            with default_storage.open(name) as file:
                if file.read() == archive.read(f"documents/{name}"):
                    continue
            default_storage.delete(name)
        default_storage.save(name, ContentFile(archive.read(f"documents/{name}")))
    with transaction.atomic(), scopes_disabled(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL statement_timeout = 0")
        if existing := connection.introspection.table_names():
            cursor.execute(f"DROP TABLE {', '.join(map(quote, existing))} CASCADE")
        is_current = {(app, name) for app, name in manifest.migrations} == set(MigrationLoader(None).graph.nodes)
        if not (is_current and schema.create_if_empty()):
            MigrationExecutor(connection).migrate(_last_of_each_app(manifest))
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        _load_tables(archive, manifest)
    migrating.migrate(always=True)


def _last_of_each_app(manifest: Manifest) -> list[tuple[str, str]]:
    graph, applied = MigrationLoader(None).graph, {(app, name) for app, name in manifest.migrations}
    return sorted(key for key in applied if not any(c.key in applied for c in graph.node_map[key].children))


def _load_tables(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    if set(manifest.tables) != set(_tables()):
        raise StartupError("Nothing was restored: the backup's tables are not those that its migrations make.")
    with connection.cursor() as cursor:
        # Checking each reference once, at the end, is many times faster than row by row.
        cursor.execute(
            "SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint "
            "WHERE contype = 'f' AND connamespace = current_schema()::regnamespace"
        )
        references = cursor.fetchall()
        for table, name, _ in references:
            cursor.execute(f"ALTER TABLE {table} DROP CONSTRAINT {quote(name)}")
        for table, about in manifest.tables.items():
            # Migrations put rows in some tables, and those may be append-only.
            cursor.execute(f"ALTER TABLE {quote(table)} DISABLE TRIGGER USER; TRUNCATE {quote(table)}")
            with (
                archive.open(f"tables/{table}") as entry,
                cursor.cursor.copy(f"COPY {_with_columns(table, about['columns'])} FROM STDIN") as copy,
            ):
                while block := entry.read(BLOCK):
                    copy.write(block)
            if cursor.rowcount != about["rows"]:
                raise StartupError(f"Nothing was restored: {table} has {cursor.rowcount} rows of {about['rows']}.")
            cursor.execute(f"ALTER TABLE {quote(table)} ENABLE TRIGGER USER; ANALYZE {quote(table)}")
        for table, name, definition in references:
            cursor.execute(f"ALTER TABLE {table} ADD CONSTRAINT {quote(name)} {definition}")
        for name, value in manifest.sequences.items():
            cursor.execute("SELECT setval(%s, %s)", [quote(name), value])


def _tables() -> dict[str, list[str]]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, array_agg(attname::text ORDER BY attnum) FROM pg_class "
            "JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' "
            "WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace GROUP BY 1 ORDER BY 1"
        )
        return {table: columns for table, columns in cursor.fetchall() if table not in LEFT_OUT}


def _with_columns(table: str, columns: list[str]) -> str:
    return f"{quote(table)} ({', '.join(map(quote, columns))})"
