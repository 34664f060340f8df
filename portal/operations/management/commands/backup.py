from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal import clock, wording
from portal.operations import backup_encryption, backups
from portal.operations.models import Backup


class Command(BaseCommand):
    help = "Write the database and the documents to one file. Seatbook can be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--with-keys", action="store_true", help="include the keys: the file alone then opens everything"
        )
        parser.add_argument(
            "--encrypt-to",
            action="append",
            default=[],
            metavar="PUBLIC_KEY",
            help="encrypt the file to this key from `new-key --backup`; may be repeated",
        )

    def handle(self, *args: Any, file: Path, with_keys: bool, **options: Any) -> None:
        recipients = backup_encryption.read_recipients(options.get("encrypt_to", ()))
        if file.exists() and not file.is_file():
            raise CommandError(f"{file} is not a file. Give the name of the file to write.")
        started_at = clock.now()
        try:
            manifest = backups.write(file, with_keys, recipients)
        except OSError as error:
            raise CommandError(f"No backup was written to {file}: {error.strerror or error}.") from None
        self.stdout.write(f"Wrote {manifest} to {file}. Audit head: {manifest.audit_head}")
        if recipients:
            self.stdout.write("It is encrypted. Restoring needs the private key, with --identity.")
        else:
            self.stdout.write("It is not encrypted: names, birth dates and disclosures can be read. See --encrypt-to.")
        if with_keys:
            self.stdout.write("The keys are in it: whoever can open this file can read every SSN and document.")
        else:
            needed = wording.listed(manifest.key_fingerprints)
            self.stdout.write(f"The keys are not in it. Restoring needs the encryption key with fingerprint {needed}.")
        if manifest.faults:
            raise CommandError("\n".join(["The backup holds everything else, but is not complete.", *manifest.faults]))
        Backup.objects.create(started_at=started_at, is_encrypted=bool(recipients))
