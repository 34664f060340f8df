from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal import wording
from portal.operations import backups


class Command(BaseCommand):
    help = "Write the database and the documents to one file. Seatbook can be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--with-keys", action="store_true", help="include the keys: the file alone then opens everything"
        )

    def handle(self, *args: Any, file: Path, with_keys: bool, **options: Any) -> None:
        if file.exists() and not file.is_file():
            raise CommandError(f"{file} is not a file. Give the name of the file to write.")
        try:
            manifest = backups.write(file, with_keys)
        except OSError as error:
            raise CommandError(f"No backup was written to {file}: {error.strerror or error}.") from None
        self.stdout.write(f"Wrote {manifest} to {file}. Audit head: {manifest.audit_head}")
        if with_keys:
            self.stdout.write("The keys are in it: whoever has this file can read every SSN and document.")
        else:
            needed = wording.listed(manifest.key_fingerprints)
            self.stdout.write(f"The keys are not in it. Restoring needs the encryption key with fingerprint {needed}.")
        if manifest.faults:
            raise CommandError("\n".join(["The backup holds everything else, but is not complete.", *manifest.faults]))
