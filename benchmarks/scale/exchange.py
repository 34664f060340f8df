"""A data folder, and the processes that run on it."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.scale import traffic
from portal.folders import DataFolder
from portal.runtime.cli import OUTSIDE_SETTINGS

ROOT = Path(__file__).parents[2]
SEATBOOK = [sys.executable, "-m", "portal"]


class Exchange:
    def __init__(self, folder: Path) -> None:
        self.folder = DataFolder(folder)
        self.folder.prepare()
        ignored = {*OUTSIDE_SETTINGS, "SEATBOOK_RULEBOOK", "SEATBOOK_URL"}
        self.environment = {name: value for name, value in os.environ.items() if name not in ignored}
        # The limit on requests is counted as usual, but is too high to be reached.
        self.environment |= {"SEATBOOK_DATA_DIR": str(folder), "SEATBOOK_API_RATE": "1000000"}

    def step(self, *call: object) -> Any:
        code = f"from benchmarks.scale import steps; steps.run(*{call!r})"
        command = [*SEATBOOK, "shell", "--no-imports", "-c", code]
        return json.loads(subprocess.check_output(command, env=self.environment, cwd=ROOT))

    def build(self, *call: object) -> dict[str, Any]:
        if not (note := self.folder.path / "built.json").exists():
            started = time.monotonic()
            note.write_text(json.dumps(self.step(*call) | {"seconds": time.monotonic() - started}))
        return dict(json.loads(note.read_text()))

    @contextmanager
    def serving(self, cast_step: str = "cast") -> Iterator[traffic.Site]:
        cast, command = self.step(cast_step), [*SEATBOOK, "serve", "--port", "0"]
        with subprocess.Popen(command, env=self.environment, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
            try:
                ports = (re.search(r"running at http://[\d.]+:(\d+)", line) for line in server.stdout or ())
                yield traffic.Site(int(next(filter(None, ports))[1]), cast, server.pid)
            finally:
                server.terminate()
