"""Faults on real processes. Nothing acknowledged is lost, nothing happens twice, and work resumes by itself."""

import json
import os
import signal
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
import redis

from tests.machines import seeds
from tests.machines.cluster import Api, Cluster
from tests.machines.work import OVERDUE, RESUMES_WITHIN, Work
from tests.processes import eventually


@pytest.fixture(scope="module")
def cluster():
    with tempfile.TemporaryDirectory(prefix="seatbook-") as folder, Cluster(Path(folder)) as cluster:
        Path(folder).chmod(0o755)
        cluster.start_servers()
        cluster.succeed("migrate")
        cluster.web, cluster.worker, cluster.beat = cluster.start_web(), cluster.start("worker"), cluster.start("beat")
        tokens = json.loads(cluster.succeed(*seeds.call("exchange")))
        cluster.tokens, cluster.apis = tokens, {name: Api(cluster.web.url, token) for name, token in tokens.items()}
        cluster.wait_for(cluster.web)
        yield cluster
        assert "intact" in cluster.succeed("verify-audit")
        assert not [word for word in ("Invented", "1980-06-15", "@example.com", "invented") if word in cluster.logs]


@pytest.fixture
def work(cluster):
    cluster.beat.signal(signal.SIGSTOP)
    try:
        work = Work(cluster.connect, cluster.succeed)
        work.hold()
    finally:
        cluster.beat.signal(signal.SIGCONT)
    try:
        work.send_batches(cluster.apis)
        work.wait_until_held()
        yield work
    finally:
        work.release()


def recovers(cluster, work):
    work.finishes_exactly_once(cluster.apis["reviewer"])
    work.everyone_is_told_once(lambda: list(cluster.smtp.received))


def _complaints(program):
    return program.log.read_text().count('"level": "error"')


def test_the_worker_is_killed_mid_batch_and_mid_sweep(cluster, work):
    cluster.worker.kill()
    work.release()
    assert work.progress() == work.before
    cluster.worker.start()
    recovers(cluster, work)


def test_the_database_crashes_mid_work_and_nothing_else_is_restarted(cluster, work):
    firm = cluster.apis["firm1"]
    receipt = firm.post("filings/", **seeds.u4(1, 11))
    before = _complaints(cluster.worker)
    cluster.postgres.crash()
    try:
        refused = firm.send("POST", "filings/", json=seeds.u4(1, 12))
        assert (refused.status_code, refused.json()["errors"][0]["code"]) == (503, "unavailable")
        assert [firm.send("GET", path).status_code for path in ("/healthz", "/readyz")] == [503, 503]
        eventually(lambda: _complaints(cluster.worker) > before + 2, "the worker's tasks to fail, and fail again")
    finally:
        cluster.postgres.start()
    recovers(cluster, work)
    assert firm.get(f"filings/{receipt['id']}/")["state"] == "submitted"
    assert firm.get("filings/?individual_crd=12")["results"] == []


def test_the_broker_goes_down_as_the_workers_processes_die_and_comes_back_empty(cluster, work):
    children = cluster.worker.children
    before = {program: _complaints(program) for program in (cluster.worker, cluster.beat)}
    cluster.redis.kill()
    try:
        for child in children:
            with suppress(ProcessLookupError):  # the worker ends them too, once it notices
                os.kill(child, signal.SIGKILL)
        work.release()
        # The portal goes on taking work, and its answers wait for no timer.
        reviewer, late = cluster.apis["reviewer"], work.first + OVERDUE - 1
        batch = cluster.apis["firm1"].post("batches/", filings=[seeds.u4(1, 21)])
        assert reviewer.get(f"firms/1/people/{late}/")["registrations"]["PRINCIPAL"] == "lapsed"
        assert "broker_up" in reviewer.get("/readyz")["problems"]
        eventually(lambda: all(_complaints(each) > count + 2 for each, count in before.items()), "failed reconnections")
    finally:
        cluster.redis.start()
    recovers(cluster, work)
    eventually(lambda: reviewer.get(f"batches/{batch['id']}/")["accepted"] == 1, "the batch sent meanwhile")
    assert "starts over" in cluster.worker.log.read_text()


def test_the_broker_is_emptied_while_it_holds_tasks(cluster):
    broker, firm = redis.Redis.from_url(cluster.redis.url), cluster.apis["firm1"]
    cluster.worker.signal(signal.SIGSTOP)
    try:
        batch = firm.post("batches/", filings=[seeds.u4(1, 31)])
        eventually(lambda: broker.llen("celery") > 2, "tasks to queue")
        broker.flushall()
    finally:
        cluster.worker.signal(signal.SIGCONT)
    started = time.monotonic()
    eventually(lambda: firm.get(f"batches/{batch['id']}/")["state"] == "done", "the batch")
    assert time.monotonic() - started < RESUMES_WITHIN
    assert len(firm.get("filings/?individual_crd=31")["results"]) == 1


def test_mail_waits_while_its_server_is_down_and_a_bad_address_holds_up_no_other(cluster):
    reviewer = cluster.apis["reviewer"]
    cluster.smtp.stop()
    try:
        for crd, address in ((41, "unknown@example.com"), (42, "person42@example.com")):
            filing = cluster.apis["firm1"].post("filings/", **seeds.u4(1, crd, email=address))
            reviewer.post(f"filings/{filing['id']}/deny/", grounds="The pass is unconfirmed.")
        eventually(lambda: reviewer.get("/readyz")["outbox_failing"], "a failed attempt")
        assert reviewer.get("/readyz")["outbox_backlog"] >= 2
    finally:
        cluster.smtp.start()
    started = time.monotonic()

    def unsent():
        with cluster.connect() as database:
            return set(database.execute("SELECT recipient, left(failure, 21) FROM notices_mail WHERE sent_at IS NULL"))

    eventually(lambda: unsent() == {("unknown@example.com", "SMTPRecipientsRefused")}, "the backlog to clear")
    assert time.monotonic() - started < RESUMES_WITHIN
    subjects = Counter(each["Subject"] for each in cluster.smtp.to("person42@example.com"))
    assert set(subjects.values()) == {1}


def test_two_reviewers_decide_one_case_at_the_same_moment_through_two_web_servers(cluster):
    other = cluster.start_web()
    cluster.wait_for(other)
    reviewer, colleague = cluster.apis["reviewer"], Api(other.url, cluster.tokens["colleague"])
    for crd in range(50, 60):
        key = cluster.apis["firm1"].post("filings/", **seeds.u4(1, crd))["id"]
        # Both requests are inside the service, waiting for the person, before either may go on.
        with cluster.connect() as holder, ThreadPoolExecutor(2) as pool, cluster.connect() as watcher:
            with holder.transaction():
                holder.execute("SELECT FROM accounts_person WHERE crd = %s FOR UPDATE", [crd])
                approval = pool.submit(reviewer.send, "POST", f"filings/{key}/approve/")
                denial = pool.submit(colleague.send, "POST", f"filings/{key}/deny/", json={"grounds": "No."})
                waiting = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
                eventually(lambda: watcher.execute(waiting).rowcount >= 2, "both reviewers")  # noqa: B023
            outcome = approval.result().status_code, denial.result().status_code
        assert outcome in {(200, 409), (409, 200)}
        events = reviewer.get(f"events/?subject_type=filing&subject_id={key}")["results"]
        decisions = [each["action"] for each in events if each["action"] in ("approve", "deny")]
        assert decisions == ["approve" if outcome[0] == 200 else "deny"]
    other.kill()


def test_a_deadline_that_fails_holds_up_no_other_and_is_applied_once_it_can_be(cluster):
    reviewer = cluster.apis["reviewer"]
    with cluster.connect() as database:
        database.execute(
            "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "IF (SELECT crd FROM accounts_person WHERE id = NEW.person_id) = 71 THEN RAISE 'Pat Invented'; END IF; "
            "RETURN NEW; END $$; CREATE TRIGGER refuse BEFORE UPDATE ON people_registration FOR EACH ROW "
            "WHEN (NEW.state = 'lapsed') EXECUTE FUNCTION refuse()"
        )

        def lapsed():
            events = (reviewer.get(f"events/?individual_crd={crd}")["results"] for crd in (70, 71, 72))
            return [sum(each["action"] == "lapse" for each in found) for found in events]

        cluster.succeed(*seeds.call("overdue", 70, 3))
        eventually(lambda: lapsed() == [1, 0, 1], "the other two")
        assert eventually(lambda: reviewer.get("/readyz")["deadlines_failing"], "the failure to show") == 1
        database.execute("DROP FUNCTION refuse CASCADE")
    eventually(lambda: lapsed() == [1, 1, 1], "the retry")
    assert reviewer.get("/readyz")["deadlines_failing"] == 0


def test_two_beats_and_four_workers_do_everything_once(cluster):
    more = [cluster.start("beat"), *(cluster.start("worker", "--processes", "2") for _ in range(3))]
    eventually(lambda: all(len(each.children) == 2 for each in more[1:]), "the workers")
    work, already = Work(cluster.connect, cluster.succeed), len(cluster.smtp.received)
    work.before = (0, 0, 0)
    work.send_batches(cluster.apis)
    recovers(cluster, work)
    # With no crash, not even the same message comes twice.
    assert max(Counter(each["Message-ID"] for each in cluster.smtp.received[already:]).values()) == 1
    assert [each.process.poll() for each in more] == [None] * 4
    for each in more:
        each.kill()
