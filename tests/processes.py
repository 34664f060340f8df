"""The installed command, run for real on a data folder of its own."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from portal.notices import mailbox

SEATBOOK = Path(sys.executable).parent / "seatbook"
ROOT = Path(__file__).parent.parent
PATIENCE = 180


def environment(data, **more):
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    return inherited | {"SEATBOOK_DATA_DIR": str(data), **more}


def run(data, *arguments, **more):
    command = [SEATBOOK, *arguments]
    return subprocess.run(command, env=environment(data, **more), cwd=ROOT, capture_output=True, text=True, timeout=600)


def succeed(data, *arguments, **more):
    done = run(data, *arguments, **more)
    assert done.returncode == 0, done.stderr
    return done.stdout


def eventually(probe, what):
    give_up = time.monotonic() + PATIENCE
    while not (result := probe()):
        assert time.monotonic() < give_up, f"Gave up waiting for {what}."
        time.sleep(0.2)
    return result


def processes_using(data):
    """The ids of running processes that were started on this data folder."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if os.fsencode(data) in (folder / "environ").read_bytes() + (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return found


class Server:
    def __init__(self, data, *arguments, **more):
        self.data = data / "demo" if "--demo" in arguments else data
        self.log = data.with_name(f"{data.name}-{time.monotonic_ns()}.log")
        with self.log.open("w") as log:
            command = [SEATBOOK, "serve", "--port", "0", *arguments]
            self.process = subprocess.Popen(command, env=environment(data, **more), stdout=log, stderr=log)

    def wait_until_ready(self):
        eventually(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, "the server to start")
        assert self.process.poll() is None, self.output
        self.url = re.search(r"running at (\S+)/ ", self.output)[1]

    @property
    def output(self):
        return self.log.read_text()

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE)

    def mail(self, to, subject):
        def look():
            return [
                each
                for each in mailbox.newest(self.data / "mailbox", 500)
                if each.recipient == to and subject in each.subject
            ]

        return eventually(look, f"mail to {to} about {subject!r}")[0]


@contextmanager
def serving(data, *arguments, **more):
    server = Server(data, *arguments, **more)
    try:
        server.wait_until_ready()
        yield server
    finally:
        server.stop()
