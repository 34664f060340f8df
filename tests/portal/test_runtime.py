"""The real command, with real PostgreSQL, broker, worker, beat and gunicorn."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from portal.embedded import broker
from portal.embedded.postgres import EmbeddedPostgres
from portal.folders import DataFolder
from tests.processes import ROOT, eventually, processes_using, run, serving, succeed

# An elevation made 100 days ago, with every timer down since.
ELEVATE_LONG_AGO = """
import datetime, time_machine
from membership.standing.services import record_firm
from portal.accounts import services as accounts
from portal.accounts.roles import OPERATOR
from registration.filings import receiving, review

def user(role, **owner):
    account = accounts.confirmed_account(f"{role}@example.com")
    accounts.grant_role(account, role, by=OPERATOR, **owner)
    return account.actor

with time_machine.travel(datetime.datetime.now(datetime.UTC) - datetime.timedelta(days=100)):
    from portal import clock
    reviewer, today = user("reviewer"), clock.today()
    firm = record_firm(crd=1, name="Example LLC", sec_number="8-1", member_since=today, by=reviewer).firm
    filer = user("firm_filer", firm=firm)
    about = dict(form="U4", firm_crd=1, individual_crd=2, date_of_birth="1980-01-01")
    person = dict(first_name="Pat", last_name="Example", email="pat@example.com", employed_on=today, signed_on=today)
    initial = dict(about, **person, type="initial", categories=["AT"], exams={"S7": today})
    review.approve(receiving.file_all([initial], by=filer)[0], by=reviewer)
    receiving.file_all([dict(about, type="amendment", categories=["PRINCIPAL"], duties_changed_on=today)], by=filer)
    print(today + datetime.timedelta(days=91))
"""


@pytest.fixture(scope="module")
def blank():
    with tempfile.TemporaryDirectory(prefix="seatbook-") as folder:
        succeed(Path(folder), "sweep")
        yield Path(folder)


@pytest.fixture
def data(blank, scratch):
    """A stopped data folder, copied to somewhere else."""
    return Path(shutil.copytree(blank, scratch / "data"))


def get(server, path, token=""):
    request = Request(server.url + path, headers={"Authorization": f"Bearer {token}"})
    with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
        return json.load(response)


def lapses(server, token):
    return [each for each in get(server, "/api/v1/events/", token)["results"] if each["action"] == "lapse"]


def test_a_real_beat_and_worker_fire_a_deadline_and_sigterm_stops_everything(data):
    day_91 = succeed(data, "shell", "--no-imports", "-c", ELEVATE_LONG_AGO).strip()
    token = succeed(data, "token", "auditor@example.com", "--role", "auditor").strip()
    assert processes_using(data) == []
    with serving(data) as server:
        assert str(data / "mailbox") in server.output
        (lapse,) = eventually(lambda: lapses(server, token), "the lapse")
        assert (lapse["actor_role"], lapse["effective_on"]) == ("timer", day_91)
        assert "lapsed from" in server.mail("firm_filer@example.com", "Principal lapsed").body

        # Another command shares the running database, and leaves it running.
        assert "intact" in succeed(data, "verify-audit")
        assert get(server, "/healthz") == {"status": "ok"}
        second = run(data, "serve", "--port", "0")
        assert (second.returncode, "already running" in second.stderr) == (1, True)
        assert server.stop() == 0
    assert processes_using(data) == []
    assert "Traceback" not in server.output


@pytest.mark.slow
def test_outside_servers_replace_the_embedded_ones(data, scratch):
    outside, own = DataFolder(data), scratch / "own"
    postgres = EmbeddedPostgres(outside)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    urls = {
        "DATABASE_URL": f"postgres://seatbook@/seatbook?host={postgres.socket_folder}",
        "REDIS_URL": f"redis://127.0.0.1:{port}/0",
        "SEATBOOK_ENCRYPTION_KEYS": outside.key("encryption_keys"),
    }
    with (
        postgres.running(),
        subprocess.Popen([*broker.command(outside), "--bind", "127.0.0.1", "--port", str(port)]) as valkey,
    ):
        try:
            succeed(own, "shell", "--no-imports", "-c", ELEVATE_LONG_AGO, **urls)
            token = succeed(own, "token", "auditor@example.com", "--role", "auditor", **urls).strip()
            with serving(own, **urls) as server:
                assert eventually(lambda: lapses(server, token), "the lapse")
                assert server.stop(signal.SIGINT) == 0
        finally:
            valkey.terminate()
    assert not (own / "postgres").exists() and not (own / "broker.log").exists()


@pytest.mark.slow
def test_after_the_supervisor_is_killed_the_next_start_recovers(data):
    with serving(data) as server:
        server.stop(signal.SIGKILL)
        # Only PostgreSQL outlives it.
        eventually(lambda: len(processes_using(data)) == 1, "the orphans to leave")
    with serving(data) as server:
        assert get(server, "/healthz") == {"status": "ok"}
    assert processes_using(data) == []


def one_line(done):
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    return line


@pytest.mark.slow
def test_a_busy_port_gets_one_line(scratch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Cannot listen on port {port}" in one_line(run(scratch, "serve", "--port", str(port)))


@pytest.mark.slow
def test_an_unusable_data_folder_gets_one_line(scratch):
    (scratch / "file").touch()
    assert "Cannot use the data folder" in one_line(run(scratch / "file" / "data", "serve", "--port", "0"))
    closed = scratch / "closed"
    closed.mkdir(mode=0o700 if os.geteuid() == 0 else 0o500)
    assert "Cannot use the data folder" in one_line(run(closed / "data", "sweep"))


@pytest.mark.slow
def test_wrong_settings_get_one_line(scratch):
    assert "must name a PostgreSQL" in one_line(run(scratch, "sweep", DATABASE_URL="sqlite:///x"))
    assert "Cannot reach the database" in one_line(run(scratch, "sweep", DATABASE_URL=f"postgres:///x?host={scratch}"))
    assert "no rulebook 'nope'" in one_line(run(scratch, "sweep", SEATBOOK_RULEBOOK="nope"))


@pytest.mark.slow
def test_keys_are_made_once_and_kept_private_and_a_long_path_works(scratch, blank):
    data = scratch / ("a long name " * 8).strip()
    succeed(data, "sweep")
    keys = {path.name: path.read_text() for path in (data / "keys").iterdir()}
    assert {path.stat().st_mode & 0o077 for path in (data / "keys").iterdir()} == {0}
    succeed(data, "sweep")
    assert {path.name: path.read_text() for path in (data / "keys").iterdir()} == keys
    assert keys["secret_key"] != (blank / "keys" / "secret_key").read_text()


@pytest.mark.slow
def test_counting_creates_no_data_folder(scratch):
    assert succeed(scratch / "none", "due", "u5_filing", "2026-01-01").startswith("2026-01-31")
    assert not (scratch / "none").exists()


@pytest.mark.slow
def test_the_wheel_has_every_template_static_file_and_rulebook(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    wanted = {str(path.relative_to(ROOT)) for path in (ROOT / "portal").rglob("*.toml")}
    for folder in ("templates", "static"):
        wanted |= {f"portal/{path.relative_to(ROOT)}" for path in (ROOT / folder).rglob("*") if path.is_file()}
    assert {"portal/templates/pages/base.html", "portal/static/seatbook/seatbook.css"} < wanted <= packed
