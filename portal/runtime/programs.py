"""The command lines of the web server, the worker and beat, whether `serve` runs them or a service manager."""

import os
import sys
from typing import NoReturn

from django.conf import settings
from django.db import connections

from portal.folders import StartupError

# One each for a batch, the sweep and the mail, any of which can take long, and one for the rest.
WORKER_PROCESSES = 4


def module(name: str) -> list[str]:
    # -P keeps the current folder off the import path, where it could shadow the installed packages.
    return [sys.executable, "-P", "-m", name]


def web(bind: str, processes: int = 2, grace_seconds: int = 30) -> list[str]:
    return [
        *module("gunicorn"),
        "portal.wsgi",
        "--worker-class=portal.api.serving.Worker",
        *(f"--bind={bind}", f"--workers={processes}", "--threads=4", "--preload"),
        *(f"--graceful-timeout={grace_seconds}", "--log-level=warning", "--no-control-socket"),
    ]


def worker(processes: int = WORKER_PROCESSES) -> list[str]:
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [*_celery(), "worker", f"--concurrency={processes}", *alone]


def beat() -> list[str]:
    return [*_celery(), "beat"]


def _celery() -> list[str]:
    return [*module("celery"), "--quiet", "--app", "portal.celery"]


def require_outside_servers() -> None:
    if settings.EMBEDDED_DATABASE or settings.EMBEDDED_BROKER:
        raise StartupError("This needs DATABASE_URL and REDIS_URL. On one machine without them, use `seatbook serve`.")


def become(command: list[str]) -> NoReturn:
    """Replace this process, so that the service manager's signals reach the program itself."""
    connections.close_all()
    level = os.environ.get("SEATBOOK_LOG_LEVEL") or "info"
    os.execve(command[0], command, {**os.environ, "SEATBOOK_LOG_LEVEL": level, "SEATBOOK_RULEBOOK": settings.RULEBOOK})


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)
