from typing import Any

from cryptography.fernet import Fernet
from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from portal import encryption
from portal.db import locks
from portal.db.locks import Lock
from portal.documents.services import AlteredDocumentError
from portal.folders import DataFolder
from portal.operations import keys


class Command(BaseCommand):
    help = (
        "Encrypt everything again: under a new key if the keys are in the data folder, "
        "or else under the first of SEATBOOK_ENCRYPTION_KEYS. If it is interrupted, run it again."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        folder: DataFolder = settings.DATA_FOLDER
        old = settings.ENCRYPTION_KEYS
        with locks.turn(Lock.WHOLE_STORE, wait=True):
            if settings.KEYS_IN_FOLDER:
                settings.ENCRYPTION_KEYS = (Fernet.generate_key().decode(), *old)
                folder.write_keys("encryption_keys", settings.ENCRYPTION_KEYS)
            elif len(old) < 2:
                raise CommandError(
                    "Put a key from `seatbook new-key` first in SEATBOOK_ENCRYPTION_KEYS, on every machine."
                )
            try:
                for label, number in keys.encrypt_again():
                    if number:
                        self.stdout.write(f"{label}: {number:,}")
            except (AlteredDocumentError, encryption.WrongKeyError, OSError) as error:
                raise CommandError(f"Stopped, and the old keys are still needed: {error}") from None
        self.stdout.write(f"Everything is now under the key with fingerprint {encryption.fingerprints()[0]}.")
        if settings.KEYS_IN_FOLDER:
            folder.write_keys("retired_keys", [*old, *folder.key("retired_keys").split()])
            folder.write_keys("encryption_keys", settings.ENCRYPTION_KEYS[:1])
            self.stdout.write(f"Copy {folder.path / 'keys'} again. Earlier backups need the retired_keys there.")
        else:
            self.stdout.write("Take the others out of SEATBOOK_ENCRYPTION_KEYS. Keep them as long as earlier backups.")
