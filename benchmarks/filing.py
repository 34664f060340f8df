"""How fast batches file, against single calls and against a bare COPY. docs/speed.md gives the method.

python -m benchmarks.filing [ROWS]
"""

import os
import statistics
import sys
import tempfile
import time
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import psycopg

from benchmarks import filing_rows
from benchmarks.filing_server import Exchange, Server, command, connect, peak_megabytes, serving
from portal.embedded.postgres import EmbeddedPostgres
from portal.folders import DataFolder

SINGLE_CALLS, WARM_UP = 300, 20
# As the batch wrote them. Sealing and the sending of mail change these afterward.
AS_WRITTEN = {
    "audit_event": {"position": "NULL", "digest": "''"},
    "notices_mail": {"sent_at": "NULL", "attempts": "0"},
    "notices_notice": {"awaits_digest": "true"},
}
COUNT_QUERIES = """
from django.db import connection
from django.test.utils import CaptureQueriesContext
from benchmarks.filing import today
from benchmarks.filing_rows import as_csv
from portal.accounts.models import User
from registration.batches import built_in, running, sending
by = User.objects.get(email="filer@example.com").actor
sending.send(built_in.FILINGS, as_csv({size}, today()), mode="all_or_nothing", dry_run=False, by=by)
with CaptureQueriesContext(connection) as captured:
    running.run_waiting()
print(len(captured))
"""


class Run(NamedTuple):
    filing: float
    approval: float
    worker_megabytes: float


def today() -> date:
    return datetime.now(UTC).date()


def run_batch(server: Server, token: str, path: str, body: Any, size: int) -> float:
    """Seconds from the start of the upload until the API says `done`."""
    started = time.perf_counter()
    batch = server.call(token, path, body)
    while batch["state"] in ("queued", "running"):
        time.sleep(0.25)
        batch = server.call(token, f"batches/{batch['id']}/")
    if (batch["state"], batch["accepted"]) != ("done", size):
        raise RuntimeError(f"The batch ended as {batch['state']}: {batch['errors'][:3]}")
    return time.perf_counter() - started


def wait_for_worker(server: Server, exchange: Exchange) -> None:
    """A dry run of one row, so that no measurement includes the worker's start."""
    run_batch(server, exchange.filer, "batches/?dry_run=true", filing_rows.as_csv(1, today()), 1)


def singly(exchange: Exchange) -> tuple[float, float]:
    """Seconds for each filing, and for each approval."""

    def each(calls: list[tuple[str, str, Any]]) -> tuple[float, list[Any]]:
        answers = [server.call(*call) for call in calls[:WARM_UP]]
        started = time.perf_counter()
        answers += [server.call(*call) for call in calls[WARM_UP:]]
        return (time.perf_counter() - started) / SINGLE_CALLS, answers

    with exchange.copy() as data, serving(data) as server:
        wait_for_worker(server, exchange)
        rows = filing_rows.filings(WARM_UP + SINGLE_CALLS, today())
        filing, filed = each([(exchange.filer, "filings/", row) for row in rows])
        return filing, each([(exchange.reviewer, f"filings/{one['id']}/approve/", {}) for one in filed])[0]


def together(exchange: Exchange, size: int) -> Run:
    content = filing_rows.as_csv(size, today())
    with exchange.copy() as data, serving(data) as server, connect(data) as database:
        wait_for_worker(server, exchange)
        filing = run_batch(server, exchange.filer, "batches/", content, size)
        # Let the approval start on a quiet server, as the filing did.
        database.execute("UPDATE notices_mail SET sent_at = queued_at WHERE sent_at IS NULL")
        while database.execute("SELECT FROM audit_event WHERE position IS NULL LIMIT 1").rowcount:
            time.sleep(0.5)
        approval = run_batch(server, exchange.reviewer, "approval-batches/", {}, size)
        return Run(filing, approval, peak_megabytes(server.process_id, "worker"))


def against_copy(exchange: Exchange, size: int) -> float:
    """The median ratio of three pairs, since one time alone can be out by a fifth."""
    content, ratios = filing_rows.as_csv(size, today()), []
    for _ in range(3):
        with exchange.copy() as data, serving(data) as server, connect(data) as database:
            wait_for_worker(server, exchange)
            before = last_keys(database)
            filing = run_batch(server, exchange.filer, "batches/", content, size)
            rows = added_rows(database, before)
        copy, lines = bare_copy(exchange, rows), sum(each.count(b"\n") for each in rows.values())
        print(f"{size:,} rows: filed in {filing:.1f} s. A bare COPY of all {lines:,} took {copy:.1f} s.", flush=True)
        ratios.append(filing / copy)
    return statistics.median(ratios)


def last_keys(database: psycopg.Connection[Any]) -> dict[str, int]:
    tables = database.execute(
        "SELECT table_name FROM information_schema.columns WHERE table_schema = 'public' "
        "AND column_name = 'id' AND data_type = 'bigint' AND table_name <> 'batches_chunk'"
    ).fetchall()
    return {name: database.execute(f"SELECT coalesce(max(id), 0) FROM {name}").fetchall()[0][0] for (name,) in tables}


def added_rows(database: psycopg.Connection[Any], before: dict[str, int]) -> dict[str, bytes]:
    """By table, as COPY takes them."""
    rows = {}
    with database.transaction(), database.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        for table, key in before.items():
            names = [column.name for column in cursor.execute(f"SELECT * FROM {table} LIMIT 0").description or ()]
            columns = ", ".join(AS_WRITTEN.get(table, {}).get(name, f'"{name}"') for name in names)
            with cursor.copy(f"COPY (SELECT {columns} FROM {table} WHERE id > {key} ORDER BY id) TO STDOUT") as copy:
                if content := b"".join(copy):
                    rows[table] = content
    return rows


def bare_copy(exchange: Exchange, rows: dict[str, bytes]) -> float:
    """Seconds for PostgreSQL alone to take the finished rows, with the same indexes, keys and triggers."""
    with exchange.copy() as data, EmbeddedPostgres(DataFolder(data)).running(), connect(data) as database:
        started = time.perf_counter()
        with database.transaction(), database.cursor() as cursor:
            cursor.execute("SET LOCAL enable_seqscan = off")
            for table, content in rows.items():
                with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                    copy.write(content)
        return time.perf_counter() - started


def queries(exchange: Exchange, size: int) -> int:
    code = f"import sys; sys.path.insert(0, {str(Path(__file__).parent.parent)!r})" + COUNT_QUERIES.format(size=size)
    with exchange.copy() as data:
        return int(command(data, "shell", "--no-imports", "--command", code).split()[-1])


def judge(what: str, value: float, *, least: float = 0, most: float = float("inf")) -> bool:
    is_met = least <= value <= most
    target = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"{what:<58}{value:>8.1f}   {target:<14}{'met' if is_met else 'MISSED'}")
    return is_met


def main(size: int = 40_000) -> bool:
    small, large = size // 4, size // 4 * 10
    with tempfile.TemporaryDirectory(prefix="seatbook-") as folder:
        Path(folder).chmod(0o755)  # under root, PostgreSQL runs as another user
        print(f"{os.cpu_count()} cores, with a load of {os.getloadavg()[0]:.1f} before the start.", flush=True)
        exchange = Exchange(Path(folder))
        filing, approval = singly(exchange)
        print(f"Single calls: {1 / filing:.0f} filings and {1 / approval:.0f} approvals a second.", flush=True)
        runs, times_copy = {}, against_copy(exchange, size)
        for each in (size, small, large):
            runs[each] = run = together(exchange, each)
            print(
                f"{each:,} rows: filed in {run.filing:.1f} s ({each / run.filing:,.0f} a second), approved in "
                f"{run.approval:.1f} s. The worker peaked at {run.worker_megabytes:.0f} MB. "
                f"Load {os.getloadavg()[0]:.1f}.",
                flush=True,
            )
        counts = {each: queries(exchange, each) for each in (100, 1000, 2000)}
        print(f"Queries: {', '.join(f'{count} for {each:,} rows' for each, count in counts.items())}.\n")

    verdicts = [
        judge("Filing: times as fast as single calls", filing * size / runs[size].filing, least=10),
        judge("Filing: times as long as a bare COPY", times_copy, most=3),
        judge("Filing: times as long for ten times the rows", runs[large].filing / runs[small].filing, most=12),
        judge("Approval: times as fast as single calls", approval * size / runs[size].approval, least=10),
        judge("Approval: times as long for ten times the rows", runs[large].approval / runs[small].approval, most=12),
        judge(f"The worker's peak at {large:,} rows, in MB", runs[large].worker_megabytes, most=500),
        judge("Queries for 1,000 rows over those for 100", counts[1000] / counts[100], most=1),
    ]
    judge("The long-term goal: times as long as a bare COPY", times_copy, most=2)
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:2])))
