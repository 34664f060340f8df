"""The data folder: where it is, what is in it, and the keys made on first start."""

import fcntl
import hashlib
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from cryptography.fernet import Fernet
from platformdirs import user_data_path

# A socket's whole path must fit in about 100 bytes, and its own name takes up to 30.
LONGEST_SOCKET_FOLDER = 70


class StartupError(Exception):
    """Something the operator must put right, said in one line."""


def is_root() -> bool:
    return os.geteuid() == 0


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @classmethod
    def from_environment(cls) -> "DataFolder":
        if chosen := os.environ.get("SEATBOOK_DATA_DIR"):
            return cls(Path(chosen).expanduser().resolve())
        # Root's home is closed to the unprivileged user that PostgreSQL runs as.
        return cls(Path("/var/lib/seatbook") if is_root() else user_data_path("seatbook"))

    @property
    def demo(self) -> "DataFolder":
        return DataFolder(self.path / "demo")

    @property
    def documents(self) -> Path:
        return self.path / "documents"

    @property
    def mailbox(self) -> Path:
        return self.path / "mailbox"

    @property
    def sockets(self) -> Path:
        inside = self.path / "run"
        # The path also goes into URLs and PostgreSQL options, where most punctuation means something.
        is_plain = all(c.isascii() and (c.isalnum() or c in "/._-") for c in str(inside))
        if is_plain and len(str(inside)) <= LONGEST_SOCKET_FOLDER:
            return inside
        digest = hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]
        return Path("/tmp") / f"seatbook-{os.geteuid()}-{digest}"

    def make(self) -> None:
        """Create the folder itself. Under root, others may pass through it but not list it."""
        try:
            for folder in reversed([self.path, *self.path.parents]):
                if not folder.exists():
                    folder.mkdir(exist_ok=True)
                    folder.chmod(0o711 if is_root() else 0o700)
            if not self.path.is_dir():
                raise NotADirectoryError(0, "it is a file, not a folder")
            if is_root():
                self.path.chmod(self.path.stat().st_mode | stat.S_IXOTH | stat.S_IXGRP)
        except OSError as error:
            raise self._unusable(error) from None

    def prepare(self) -> None:
        self.make()
        try:
            for name in ("keys", "locks", "documents", "mailbox"):
                (self.path / name).mkdir(mode=0o700, exist_ok=True)
            with self.lock("keys"):
                self._create_key("secret_key", secrets.token_urlsafe(50))
                self._create_key("encryption_keys", Fernet.generate_key().decode())
        except OSError as error:
            raise self._unusable(error) from None

    def prepare_sockets(self) -> None:
        self.sockets.mkdir(mode=0o700, exist_ok=True)
        if self.sockets.is_symlink() or self.sockets.stat().st_uid != os.geteuid():
            raise StartupError(f"The socket folder {self.sockets} belongs to another user; remove it.")
        self.sockets.chmod(0o711 if is_root() else 0o700)

    def key(self, name: str) -> str:
        """Empty until the first start, so that commands that need no keys create nothing."""
        try:
            return (self.path / "keys" / name).read_text().strip()
        except OSError:
            return ""

    def write_keys(self, name: str, keys: Iterable[str]) -> None:
        write_private(self.path / "keys" / name, "".join(f"{key}\n" for key in keys).encode())

    def lock_file(self, name: str) -> IO[str]:
        return (self.path / "locks" / name).open("a")

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        with self.lock_file(name) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def _create_key(self, name: str, value: str) -> None:
        if not (self.path / "keys" / name).exists():
            write_private(self.path / "keys" / name, f"{value}\n".encode())

    def _unusable(self, error: OSError) -> StartupError:
        return StartupError(
            f"Cannot use the data folder {self.path}: {error.strerror}. Set SEATBOOK_DATA_DIR to another."
        )


def write_private(path: Path, content: bytes) -> None:
    """Write a file that only its owner can read, whole or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
