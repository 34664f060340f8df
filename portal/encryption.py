"""Encryption of what is stored: SSNs, documents, queued mail and remembered API answers."""

from functools import cache
from typing import Any

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import models
from django.utils.crypto import salted_hmac


class WrongKeyError(Exception):
    """Stored data that none of the configured keys can open."""


@cache
def _cipher(keys: tuple[str, ...]) -> MultiFernet:
    if not keys:
        raise ImproperlyConfigured("No encryption key: set SEATBOOK_ENCRYPTION_KEYS or use a data folder.")
    return MultiFernet([Fernet(key) for key in keys])


def encrypt(content: bytes) -> bytes:
    return _cipher(settings.ENCRYPTION_KEYS).encrypt(content)


def decrypt(token: bytes) -> bytes:
    try:
        return _cipher(settings.ENCRYPTION_KEYS).decrypt(token)
    except InvalidToken:
        raise WrongKeyError("The configured encryption keys do not open this stored value.") from None


def fingerprints() -> list[str]:
    """A name for each key that gives nothing of it away, the current key's first."""
    return [fingerprint(key) for key in settings.ENCRYPTION_KEYS]


def fingerprint(key: str) -> str:
    return salted_hmac("key fingerprint", "", key, algorithm="sha256").hexdigest()[:12]


def blind_indexes(value: str) -> list[str]:
    """Keyed digests by which an encrypted value can be found: one per key, the current key's first.

    Store it in a field named like the encrypted one plus `_index`, where key rotation looks for it.
    """
    return [salted_hmac("blind index", value, key, algorithm="sha256").hexdigest() for key in settings.ENCRYPTION_KEYS]


class EncryptedTextField(models.TextField[str, str]):
    """Text that the database only ever sees encrypted. It cannot be searched; empty stays empty."""

    def get_prep_value(self, value: Any) -> Any:
        return encrypt(value.encode()).decode() if value else value

    def from_db_value(self, value: str | None, *_: object) -> str | None:
        return decrypt(value.encode()).decode() if value else value
