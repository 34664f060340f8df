"""Running several programs as one: restart what dies, and stop them all together."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from types import TracebackType
from typing import Self

from portal.folders import StartupError

STOP_SECONDS = 20
# A program that dies this often in this time will not be cured by another restart.
MOST_RESTARTS, RESTART_WINDOW_SECONDS = 5, 60
PR_SET_PDEATHSIG = 1


@dataclass
class Program:
    name: str
    command: Sequence[str]
    inherited_files: Sequence[int] = ()
    deaths: list[float] = field(default_factory=list)


class Supervisor:
    def __init__(self, environment: Mapping[str, str]) -> None:
        self.environment = environment
        self.running: list[tuple[Program, subprocess.Popen[bytes]]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        # Last started, first stopped: the worker leaves while its broker is still there.
        for _, process in reversed(self.running):
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(STOP_SECONDS)
            _clear_away(process)

    def start(self, program: Program) -> None:
        self.running.append((program, self._spawn(program)))

    def restart_the_dead(self) -> None:
        for position, (program, process) in enumerate(self.running):
            if process.poll() is None:
                continue
            _clear_away(process)
            now = time.monotonic()
            program.deaths = [at for at in program.deaths if now - at < RESTART_WINDOW_SECONDS] + [now]
            if len(program.deaths) > MOST_RESTARTS:
                raise StartupError(f"The {program.name} keeps stopping; its messages are above.")
            print(f"The {program.name} stopped (status {process.returncode}); restarting.", file=sys.stderr)
            self.running[position] = (program, self._spawn(program))

    def _spawn(self, program: Program) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            program.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            pass_fds=program.inherited_files,
            start_new_session=True,
            preexec_fn=_die_with_parent,
        )


def _clear_away(process: subprocess.Popen[bytes]) -> None:
    """End what is left of a program, its own children included."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _die_with_parent() -> None:
    """If the supervisor is killed outright, no orphan keeps the port."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
