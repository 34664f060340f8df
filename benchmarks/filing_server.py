"""A real `seatbook serve` on a data folder of its own, with one member firm and no people."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.filing_rows import FIRM
from portal.embedded.postgres import DATABASE, ROLE, EmbeddedPostgres
from portal.folders import DataFolder
from portal.runtime.cli import OUTSIDE_SETTINGS

SEATBOOK = str(Path(sys.executable).parent / "seatbook")


def environment(data: Path) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in OUTSIDE_SETTINGS}
    # The limit on requests is counted as usual, but is too high to be reached.
    return kept | {"SEATBOOK_DATA_DIR": str(data), "SEATBOOK_API_RATE": "1000000"}


def command(data: Path, *arguments: str) -> str:
    done = subprocess.run([SEATBOOK, *arguments], env=environment(data), stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout.strip()


def connect(data: Path) -> psycopg.Connection[Any]:
    socket_folder = EmbeddedPostgres(DataFolder(data)).socket_folder
    return psycopg.connect(host=str(socket_folder), port=5432, user=ROLE, dbname=DATABASE, autocommit=True)


class Server:
    def __init__(self, data: Path, port: int, process_id: int) -> None:
        self.data, self.port, self.process_id = data, port, process_id

    def call(self, token: str, path: str, body: Any = None) -> Any:
        """A GET, or a POST of bytes or of JSON data."""
        content = body if isinstance(body, bytes | None) else json.dumps(body).encode()
        kind = "text/csv" if isinstance(body, bytes) else "application/json"
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=600)) as connection:
            headers = {"Authorization": f"Bearer {token}", "Content-Type": kind}
            connection.request("GET" if body is None else "POST", f"/api/v1/{path}", content, headers)
            answer = connection.getresponse()
            if answer.status >= 300:
                raise RuntimeError(f"{path}: {answer.status} {answer.read(500)!r}")
            return json.load(answer)


def peak_megabytes(process_id: int, word: str) -> float:
    """The highest peak of resident memory among a server's processes with this word in their command. Linux only."""
    waiting, peaks = [process_id], list[int]()
    while waiting:
        folder = Path(f"/proc/{waiting.pop()}")
        for children in folder.glob("task/*/children"):
            waiting += map(int, children.read_text().split())
        if word.encode() in (folder / "cmdline").read_bytes().split(b"\0"):
            peaks += map(int, re.findall(r"VmHWM:\s*(\d+)", (folder / "status").read_text()))
    return max(peaks) / 1024


@contextmanager
def serving(data: Path) -> Iterator[Server]:
    log = data.with_suffix(".log")
    with log.open("w") as output:
        process = subprocess.Popen([SEATBOOK, "serve", "--port", "0"], env=environment(data), stdout=output)
    try:
        while not (found := re.search(r"running at \S+:(\d+)/", log.read_text())):
            if process.poll() is not None:
                raise RuntimeError("The server did not start.")
            time.sleep(0.1)
        yield Server(data, int(found[1]), process.pid)
    finally:
        process.terminate()
        process.wait()


class Exchange:
    """Set up once. Each measurement then gets a copy, so that none pays for what another left behind."""

    def __init__(self, scratch: Path) -> None:
        self.scratch, self.original = scratch, scratch / "original"
        with serving(self.original) as server:
            self.reviewer = command(self.original, "token", "reviewer@example.com", "--role", "reviewer")
            firm = {"crd": FIRM, "name": "Example Securities LLC", "sec_number": "8-1", "member_since": "2020-01-06"}
            server.call(self.reviewer, "firms/", firm)
            self.filer = command(self.original, "token", "filer@example.com", "--role=firm_filer", f"--firm={FIRM}")

    @contextmanager
    def copy(self) -> Iterator[Path]:
        data = self.scratch / "copy"
        subprocess.run(["cp", "-a", self.original, data], check=True)
        try:
            yield data
        finally:
            shutil.rmtree(data)
