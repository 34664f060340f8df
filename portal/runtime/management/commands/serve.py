import fcntl
import os
import shutil
import signal
import socket
import subprocess
import time
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from contextlib import ExitStack, suppress
from http.client import HTTPConnection, HTTPException
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connections

from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import Role
from portal.db import migrating
from portal.embedded import broker
from portal.embedded.postgres import EmbeddedPostgres
from portal.folders import DataFolder, StartupError, is_root, try_lock
from portal.runtime import programs, startup
from portal.runtime.supervisor import Program, Supervisor
from portal.switching import adopted, pending

# Beside the sign-ins: the digest of the rulebook that the demo was built under.
DEMO_BOOK = "demo-rulebook"
READY_SECONDS = 120
DATABASE_CHECK_SECONDS = 5
EVERY_INTERFACE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Command(BaseCommand):
    help = "Run the database, broker, web server, worker and beat until Ctrl-C or SIGTERM."
    stopping = False

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        # The launcher looks for the exact word --demo before the settings load.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=_port, default=8000, help="default 8000; 0 picks a free one")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; default loopback")
        parser.add_argument("--demo", action="store_true", help="an invented exchange, apart from real data")
        parser.add_argument("--reset", action="store_true", help="with --demo: rebuild it, dated from today")

    def handle(self, *args: Any, port: int, host: str, demo: bool, reset: bool, **options: Any) -> None:
        if demo != settings.DEMO or (reset and not demo):
            raise CommandError("--reset goes with --demo, and --demo must be given on the command line.")
        folder: DataFolder = settings.DATA_FOLDER
        with ExitStack() as stack:
            listener = stack.enter_context(_listen(host, port))
            port = listener.getsockname()[1]
            host = EVERY_INTERFACE.get(host, host)
            address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
            environment = {**os.environ, "SEATBOOK_URL": os.environ.get("SEATBOOK_URL") or address}
            if not try_lock(stack.enter_context(folder.lock_file("serve"))):
                raise StartupError(f"Seatbook is already running on the data folder {folder.path}.")
            book = adopted.digest_of(clock.book())
            if demo and (reset or not settings.DEMO_SIGN_INS.exists() or folder.key(DEMO_BOOK) != book):
                _erase_demo(folder)
                folder.write_keys(DEMO_BOOK, [book])

            postgres = EmbeddedPostgres(folder) if settings.EMBEDDED_DATABASE else None
            if postgres:
                stack.enter_context(postgres.running())
            migrating.require_connection()
            migrating.migrate()
            startup.require_usable()
            environment["SEATBOOK_RULEBOOK"] = settings.RULEBOOK  # which may now name an earlier release
            is_new = not demo and not User.objects.filter(role=Role.ADMINISTRATOR).exists()
            connections.close_all()
            sign_ins = self._load_demo(environment) if demo else ""

            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:
                    signal.signal(number, self._stop_soon)
            supervisor = stack.enter_context(Supervisor(environment))
            self._start_broker(supervisor, folder)
            for program in _programs(listener):
                supervisor.start(program)
            self._wait_until(lambda: _web_answers(host, port), supervisor, "web server")
            if not self.stopping:
                self._announce(environment["SEATBOOK_URL"], folder, sign_ins, is_new)
            self._watch(supervisor, postgres)

    def _stop_soon(self, *_: object) -> None:
        self.stopping = True

    def _load_demo(self, environment: dict[str, str]) -> str:
        if not settings.DEMO_SIGN_INS.exists():
            print("Building the demo exchange...", flush=True)
            if subprocess.run([*programs.module("portal"), "load-demo"], env=environment).returncode:
                raise StartupError("The demo could not be built; the cause is above.")
        return str(settings.DEMO_SIGN_INS.read_text())

    def _start_broker(self, supervisor: Supervisor, folder: DataFolder) -> None:
        if settings.EMBEDDED_BROKER:
            folder.prepare_sockets()
            supervisor.start(Program("broker", broker.command(folder)))
            self._wait_until(lambda: not broker.fault(), supervisor, "broker")
        elif fault := broker.fault():
            raise StartupError(f"Cannot reach the broker at REDIS_URL: {fault}")

    def _wait_until(self, ready: Callable[[], bool], supervisor: Supervisor, name: str) -> None:
        give_up = time.monotonic() + READY_SECONDS
        while not self.stopping and not ready():
            if time.monotonic() > give_up:
                raise StartupError(f"The {name} did not answer within {READY_SECONDS} seconds.")
            supervisor.restart_the_dead()
            time.sleep(0.1)

    def _watch(self, supervisor: Supervisor, postgres: EmbeddedPostgres | None) -> None:
        checked = time.monotonic()
        while not self.stopping:
            supervisor.restart_the_dead()
            if postgres and time.monotonic() - checked > DATABASE_CHECK_SECONDS:
                postgres.ensure_started()
                checked = time.monotonic()
            time.sleep(0.2)

    def _announce(self, address: str, folder: DataFolder, sign_ins: str, is_new: bool) -> None:
        lines = ["", f"Seatbook is running at {address}/  (staff: {address}/admin/)", ""]
        lines.append(f"  Data:  {folder.path}")
        if settings.LOCAL_MAILBOX:
            online = f", and shown at {address}/demo/mailbox/" if settings.DEMO else ". None is emailed: set EMAIL_URL"
            lines.append(f"  Mail:  kept in {folder.mailbox}{online}")
        if is_root() and not settings.DEMO:
            lines.append("  Note:  running as root. Use an ordinary account for real records.")
        lines += [f"  Note:  {line}" for line in pending.notice()]
        if is_new:
            lines.append(f"  Next:  SEATBOOK_URL={address} seatbook first-administrator EMAIL")
        if sign_ins:
            lines += ["", sign_ins.rstrip()]
        print("\n".join([*lines, "", "Ctrl-C stops everything.", ""]), flush=True)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError("a port is a number from 0 to 65535")
    return int(text)


def _listen(host: str, port: int) -> socket.socket:
    """Bound here and handed to gunicorn, so that a busy port is known before anything starts."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise StartupError(
            f"Cannot listen on port {port} of {host}: {cause}. Choose another with --port N (make run PORT=N)."
        ) from None


def _erase_demo(folder: DataFolder) -> None:
    with folder.lock_file("database-users") as users:
        if not try_lock(users):
            raise StartupError("Another seatbook command is using the demo; try again when it has ended.")
        fcntl.flock(users, fcntl.LOCK_UN)
    postgres = EmbeddedPostgres(folder)
    if (postgres.cluster / "postmaster.pid").exists():
        with postgres.running():
            pass  # leaving stops a server that a killed supervisor left behind
    settings.DEMO_SIGN_INS.unlink(missing_ok=True)
    for path in (postgres.cluster, folder.documents, folder.mailbox):
        shutil.rmtree(path, ignore_errors=True)
    folder.prepare()


def _programs(listener: socket.socket) -> list[Program]:
    web = programs.web(f"fd://{listener.fileno()}", grace_seconds=5)
    return [
        Program("worker", programs.worker()),
        Program("beat", programs.beat()),
        Program("web server", web, inherited_files=[listener.fileno()]),
    ]


def _web_answers(host: str, port: int) -> bool:
    connection = HTTPConnection(host, port, timeout=1)
    with suppress(OSError, HTTPException), ExitStack() as stack:
        stack.callback(connection.close)
        connection.request("GET", "/healthz", headers={"Host": "localhost"})
        return connection.getresponse().status == 200
    return False
