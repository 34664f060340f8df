"""Temporary storage for content too large to keep in memory."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

MOST_IN_MEMORY = 4 * 1024 * 1024
_AES_BLOCK = 16


class Spool(io.RawIOBase):
    """A temporary file that starts with `blocks`. What reaches the disk is encrypted with a throwaway key."""

    def __init__(self, blocks: Iterable[bytes] = (), folder: Path | None = None) -> None:
        self._file = SpooledTemporaryFile(MOST_IN_MEMORY, dir=str(folder) if folder else None)  # noqa: SIM115
        self._key = algorithms.AES(os.urandom(32))
        try:
            self.size = sum(map(self.write, blocks))
        except BaseException:
            self.close()
            raise
        self.seek(0)

    def write(self, content: Any) -> int:
        return self._file.write(self._crypt(self._file.tell(), content))

    def readinto(self, buffer: Any) -> int:
        content = self._crypt(self._file.tell(), self._file.read(len(buffer)))
        buffer[: len(content)] = content
        return len(content)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readable(self) -> bool:
        return True

    writable = seekable = readable

    def close(self) -> None:
        self._file.close()
        super().close()

    def _crypt(self, position: int, content: bytes) -> bytes:
        """Counter mode can start anywhere, and is its own inverse."""
        calculator, skipped = divmod(position, _AES_BLOCK)
        stream = Cipher(self._key, modes.CTR(calculator.to_bytes(_AES_BLOCK))).encryptor()
        stream.update(bytes(skipped))
        return stream.update(content)
