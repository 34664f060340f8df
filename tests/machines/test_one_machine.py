"""`seatbook serve` killed outright, backed up while it runs, restored, and given a new key."""

import email
import email.policy
import json
import os
import shutil
import signal
import threading
import zipfile
from contextlib import suppress
from itertools import count

import psycopg
import pytest

from portal.embedded.postgres import EmbeddedPostgres
from portal.folders import DataFolder
from tests.machines import seeds
from tests.machines.cluster import Api
from tests.machines.servers import children_of
from tests.machines.work import Work
from tests.processes import run, serving, succeed


@pytest.fixture
def data(scratch):
    return scratch / "data"


def connector(data):
    host = str(EmbeddedPostgres(DataFolder(data)).socket_folder)
    return lambda: psycopg.connect(host=host, user="seatbook", autocommit=True)


def family(pid):
    return [pid, *(each for child in children_of(pid) for each in family(child))]


def test_every_process_is_killed_at_once_mid_batch_and_mid_sweep(data):
    tokens = json.loads(succeed(data, *seeds.call("exchange")))
    postgres = EmbeddedPostgres(DataFolder(data))
    with postgres.running():
        work = Work(connector(data), lambda *arguments: succeed(data, *arguments))
        work.hold()
        with serving(data) as server:
            work.send_batches({name: Api(server.url, token) for name, token in tokens.items()})
            work.wait_until_held()
            receipt = Api(server.url, tokens["firm1"]).post("filings/", **seeds.u4(1, 11))
            postmaster = int((postgres.cluster / "postmaster.pid").read_text().split()[0])
            for pid in family(server.process.pid) + family(postmaster):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
    work.release()

    def received():
        return [
            email.message_from_bytes(each.read_bytes(), policy=email.policy.default)
            for each in data.glob("mailbox/*.eml")
        ]

    with serving(data) as server:
        reviewer = Api(server.url, tokens["reviewer"])
        work.finishes_exactly_once(reviewer)
        work.everyone_is_told_once(received)
        assert reviewer.get(f"filings/{receipt['id']}/")["state"] == "submitted"
        assert "intact" in succeed(data, "verify-audit")


def refusal(data, *arguments, **more):
    done = run(data, *arguments, **more)
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def test_a_backup_taken_under_load_is_restored_whole_and_only_with_its_key(data, scratch):
    tokens, file, copy = json.loads(succeed(data, *seeds.call("exchange"))), scratch / "backup.zip", scratch / "copy"
    with serving(data) as server:
        firm, filed, stop = Api(server.url, tokens["firm1"]), [], threading.Event()
        first = firm.post("filings/", **seeds.u4(1, 10, ssn="987-65-4321"))

        def keep_filing():
            for crd in count(11):
                filed.append(firm.post("filings/", **seeds.u4(1, crd))["id"])
                if stop.wait(0.02):
                    return

        (writer := threading.Thread(target=keep_filing)).start()
        try:
            said = succeed(data, "backup", file)
        finally:
            stop.set()
            writer.join()
        assert "The keys are not in it" in said and file.stat().st_mode & 0o077 == 0
        assert "Stop Seatbook first" in refusal(data, "restore", "--replace", file)
        assert "Stop Seatbook first" in refusal(data, "rotate-keys")

    with zipfile.ZipFile(file) as archive:
        everything = b"".join(map(archive.read, archive.namelist()))
    secrets = [path.read_bytes().strip() for path in data.glob("keys/*")]
    assert not [each for each in (*secrets, b"987654321", seeds.PDF) if each in everything]

    damaged = bytearray(file.read_bytes())
    damaged[len(damaged) // 3 : len(damaged) // 3 + 400] = bytes(400)
    (scratch / "damaged").write_bytes(damaged)
    assert "damaged" in refusal(copy, "restore", scratch / "damaged", "--keys", data / "keys")
    assert "Wrong encryption key" in refusal(copy, "restore", file)
    assert "already holds records" in refusal(data, "restore", file)

    # The key is rotated after the backup, which then needs the retired one.
    assert "documents.Document: 1" in succeed(data, "rotate-keys")
    assert "Wrong encryption key" in refusal(
        data, "sweep", SEATBOOK_ENCRYPTION_KEYS=(data / "keys/retired_keys").read_text()
    )
    keys = shutil.copytree(data / "keys", scratch / "keys")
    shutil.rmtree(data)
    assert "audit trail is intact" in succeed(copy, "restore", file, "--keys", keys)

    with serving(copy) as server:
        firm = Api(server.url, tokens["firm1"])
        assert firm.get(f"filings/{first['id']}/") == first
        assert firm.send("GET", "documents/1/content/").content == seeds.PDF
        # One moment of the stream of filings: an unbroken first part, each with its events.
        kept = sorted(each["id"] for each in firm.get("filings/?limit=1000")["results"])[1:]
        assert kept and kept == filed[: len(kept)]
        told = {each["subject_id"] for each in firm.get("events/?subject_type=filing&limit=1000")["results"]}
        assert told == {first["id"], *kept}
        assert firm.post("filings/", **seeds.u4(1, 9))["id"] > kept[-1]
        with connector(copy)() as database, pytest.raises(psycopg.Error, match="Cannot delete"):
            database.execute("DELETE FROM audit_event")

    # With the keys in it, the file alone is enough. Restoring over records says what is being lost.
    assert "keys are in it" in succeed(copy, "backup", scratch / "whole.zip", "--with-keys")
    assert "Restored" in succeed(scratch / "third", "restore", scratch / "whole.zip")
    succeed(copy, "verify-audit")
    assert "does not hold those events" in succeed(copy, "restore", file, "--replace")
