"""Backups encrypted in the age format (https://age-encryption.org), which the `age` command also opens.

They are encrypted to public keys, so the machine that takes a backup cannot read an earlier one.
"""

import hashlib
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyrage
from pyrage import x25519

from portal.folders import StartupError

MAGIC = b"age-encryption.org/"


def new_identity() -> str:
    """The text of a key file, as `age-keygen` writes one."""
    identity = x25519.Identity.generate()
    return f"# public key: {identity.to_public()}\n{identity}"


def read_recipients(texts: Sequence[str]) -> list[Any]:
    """An empty one is refused: it is an unset variable, and the backup would be written in the clear."""
    try:
        keys = [key for text in texts for key in text.replace(",", " ").split() or [""]]
        return [x25519.Recipient.from_str(key) for key in keys]
    except pyrage.RecipientError:
        raise StartupError(
            "No backup was written: --encrypt-to needs a public key, which starts with age1. "
            "`seatbook new-key --backup` makes one."
        ) from None


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def encrypt(plain: Any, target: Any, recipients: Sequence[Any]) -> None:
    """It is also encrypted to a key that lasts only long enough to read it back."""
    throwaway = x25519.Identity.generate()
    plain.seek(0)
    pyrage.encrypt_io(plain, target, [*recipients, throwaway.to_public()])
    for file in (plain, target):
        file.seek(0)
    pyrage.decrypt_io(target, read_back := _Digest(), [throwaway])
    if read_back.sha256.digest() != hashlib.file_digest(plain, "sha256").digest():
        raise StartupError("No backup was written: the encrypted file did not read back the same.")


def decrypt(path: Path, target: Any, identity_file: Path | None) -> None:
    if not identity_file:
        raise StartupError(f"{path} is encrypted. Name the file that holds its private key with --identity.")
    identities = _read_identities(identity_file)
    with path.open("rb") as file:
        try:
            pyrage.decrypt_io(file, target, identities)
        except (pyrage.DecryptError, OSError) as error:
            if "No matching keys" in str(error):
                raise StartupError(f"{path} was not encrypted to any key in {identity_file}.") from None
            raise StartupError(f"{path} could not be decrypted. It may be damaged or cut short: {error}") from None


def _read_identities(path: Path) -> list[Any]:
    lines = [line.strip() for line in path.read_text("utf-8-sig", errors="replace").splitlines()]
    try:
        return [x25519.Identity.from_str(key) for key in [e for e in lines if e and not e.startswith("#")] or [""]]
    except pyrage.IdentityError:
        raise StartupError(f"{path} does not hold a private key, which starts with AGE-SECRET-KEY-1.") from None


class _Digest(io.RawIOBase):
    def __init__(self) -> None:
        self.sha256 = hashlib.sha256()

    def write(self, content: Any) -> int:
        self.sha256.update(content)
        return len(content)
