"""A ZIP file with an index and checksums, made in bounded memory and never on disk in the clear."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from django.utils.text import slugify

from portal import clock
from portal.spooling import Spool
from portal.tables.writing import csv_blocks

ZIP = "application/zip"
INDEX_HEADINGS = ["File", "What it is", "From", "Dated", "SHA-256"]


class Listed(NamedTuple):
    """A line of the index."""

    file: str
    title: str
    source: str
    when: str
    sha256: str


class Archive:
    def __init__(self) -> None:
        self.index: list[Listed] = []
        self._spool = Spool()
        self._file = io.BufferedRandom(self._spool, 256 * 1024)
        self._zip = zipfile.ZipFile(self._file, "w", zipfile.ZIP_DEFLATED)

    def add(self, name: str, content: bytes | Iterable[bytes], title: str, source: str = "", when: str = "") -> None:
        self.index.append(Listed(name, title, source, when, self._write(name, content)))

    def finish(self, cover: bytes, checks_index: bool = False) -> Spool:
        """Add `index.pdf`, `index.csv` and `SHA256SUMS`. The caller closes the spool."""
        indexes: dict[str, bytes | Iterable[bytes]] = {
            "index.pdf": cover,
            "index.csv": as_csv(INDEX_HEADINGS, self.index),
        }
        own = {name: self._write(name, content) for name, content in indexes.items()}
        sums = {each.file: each.sha256 for each in self.index if each.file} | (own if checks_index else {})
        self._write("SHA256SUMS", "".join(f"{digest}  {name}\n" for name, digest in sums.items()).encode())
        self._zip.close()
        self._file.detach()
        self._spool.size = self._spool.seek(0, io.SEEK_END)
        self._spool.seek(0)
        return self._spool

    def _write(self, name: str, content: bytes | Iterable[bytes]) -> str:
        digest, entry = hashlib.sha256(), zipfile.ZipInfo(name, clock.now().timetuple()[:6])
        entry.compress_type = zipfile.ZIP_DEFLATED
        with self._zip.open(entry, "w", force_zip64=not isinstance(content, bytes)) as file:
            for block in [content] if isinstance(content, bytes) else content:
                digest.update(block)
                file.write(block)
        return digest.hexdigest()


def as_csv(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    return (block.encode(errors="replace") for block in csv_blocks(headings, rows))


def plain_name(name: str) -> str:
    """A user's file name as one that every system can unpack, and that `sha256sum` need not escape."""
    path = PurePath(name)
    return f"{slugify(path.stem)[:60] or 'document'}{path.suffix.lower()}"
