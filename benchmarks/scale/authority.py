"""How fast the answer to "may this person trade?" is read, and how a firm's size bears on it."""

import json
import random
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.filing_server import connect, peak_megabytes
from benchmarks.scale import traffic
from benchmarks.scale.exchange import Exchange
from benchmarks.scale.report import Report
from benchmarks.scale.traffic import Ask, Site
from portal.embedded.postgres import EmbeddedPostgres

WARM_UP = 16
# An event reaches the feed once it is sealed.
NOT_IN_THE_FEED = (
    "SELECT FROM authority_firmspan WHERE NOT is_announced AND starts_on <= current_date "
    "UNION ALL SELECT FROM audit_event WHERE position IS NULL LIMIT 1"
)
# Besides those in the menu.
MORE_PAGES = [
    *("/people/?q=Example", "/people/{association}/", "/roster/", "/batches/", "/filings/new/"),
    *("/api/v1/firms/{crd}/", "/api/v1/firms/{crd}/people/", "/api/v1/roster/", "/api/v1/filings/"),
    *("/api/v1/deadlines/", "/api/v1/changes/"),
]


def status(report: Report, site: Site, rounds: int) -> None:
    chance, probe = random.Random(1), Ask(site.cast["reviewer"], "/healthz", "ok")
    asks = [traffic.asks(site.cast, chance)["May this person trade?"] for _ in range(WARM_UP + rounds)]
    times = [(site.time(probe), site.time(ask)) for ask in asks][WARM_UP:]
    bare, answer = map(statistics.median, zip(*times, strict=True))
    report.table("Median, on the large size", "/healthz", "Answer", "Ratio")
    cells = f"{bare:.1f} ms", f"{answer:.1f} ms", f"{answer / bare:.2f}"
    report.row("A person's status", *cells, met=answer / bare <= 4)


def roster(report: Report, site: Site, exchange: Exchange) -> None:
    """The bare COPY reads a table that holds the finished lines and nothing else."""
    ask = Ask(site.cast["reviewer"], "/api/v1/roster/csv/", "valid_through")
    heading, _, lines = site.send(ask.who, ask.path)[1].partition("\n")
    with connect(exchange.folder.path) as database:
        columns = ", ".join(f"c{number} text" for number in range(heading.count(",") + 1))
        database.execute(f"DROP TABLE IF EXISTS bare_roster; CREATE TABLE bare_roster ({columns})")
        with database.cursor().copy("COPY bare_roster FROM STDIN CSV") as copy:
            copy.write(lines)
        database.execute("VACUUM ANALYZE bare_roster")
        command = [
            str(EmbeddedPostgres(exchange.folder)._binaries / "psql"),
            "-X",
            database.info.dsn,
            "-c",
            "COPY bare_roster TO STDOUT CSV",
        ]

        def bare_copy() -> float:
            started = time.perf_counter()
            subprocess.run(command, stdout=subprocess.PIPE, check=True)
            return (time.perf_counter() - started) * 1000

        bare, whole = map(statistics.median, zip(*((bare_copy(), site.time(ask)) for _ in range(5)), strict=True))
        database.execute("DROP TABLE bare_roster")
    megabytes, count = peak_megabytes(site.process_id, "gunicorn"), lines.count("\n")
    report.table("The whole roster as CSV", "COPY TO", "Download", "Ratio", "Peak memory")
    cells = f"{bare:,.0f} ms", f"{whole:,.0f} ms", f"{whole / bare:.2f}", f"{megabytes:.0f} MB"
    report.row(f"{count:,} lines", *cells, met=whole / bare <= 5 and megabytes < 300)


def firm_pages(report: Report, site: Site, rounds: int) -> None:
    report.table("A firm's pages, median", "Small firm", "Large firm", "Ratio")
    for path in (*_pages(site), "/admin/firms/{membership}/"):
        staff = site.cast["cro"] if path.startswith("/admin/") else None
        asks = [Ask(staff or firm, path.format(**firm), "") for firm in site.cast["firms"]]
        times = [[site.time(ask) for ask in asks] for _ in range(rounds + 2)][2:]
        small, large = map(statistics.median, zip(*times, strict=True))
        report.row(f"`{path}`", f"{small:.0f} ms", f"{large:.0f} ms", f"{large / small:.2f}", met=large / small <= 2)


def _pages(site: Site) -> Iterator[str]:
    home = site.send(site.cast["firms"][0], "/")[1]
    menu = re.findall(r'<nav[^>]*aria-label="Main".*?</nav>', home, re.DOTALL)[0]
    yield from dict.fromkeys([*re.findall(r'href="(/[^"]*)"', menu), *MORE_PAGES])


def suspension(report: Report, site: Site, exchange: Exchange) -> None:
    rounds = [[_suspend_and_lift(site, firm, exchange) for firm in site.cast["firms"]] for _ in range(3)]
    small, large = (statistics.median(answer for answer, _ in own) for own in zip(*rounds, strict=True))
    told = max(each[1][1] for each in rounds)
    report.table("Suspending a firm", "Small firm", "Large firm", "Ratio", "The feed is complete after")
    cells = f"{small:.0f} ms", f"{large:.0f} ms", f"{large / small:.2f}", f"{told:.0f} s"
    report.row("The answer to the CRO", *cells, met=large / small <= 3 and told <= 60)


def _suspend_and_lift(site: Site, firm: dict[str, Any], exchange: Exchange) -> tuple[float, float]:
    """Milliseconds until the suspension's answer, and seconds until the feed has it for everyone."""
    results, at_firm = [], f"/api/v1/firms/{firm['crd']}"
    for action, may_trade in (("suspend", False), ("lift", True)):
        started = time.perf_counter()
        answer = site.time(Ask(site.cast["cro"], f"{at_firm}/{action}/", ""), {"grounds": "Net capital"})
        if json.loads(site.send(firm, f"{at_firm}/people/{firm['trader']}/")[1])["may_trade"] != may_trade:
            raise RuntimeError(f"The answer was wrong just after `{action}`.")
        with connect(exchange.folder.path) as database:
            while database.execute(NOT_IN_THE_FEED).rowcount:
                time.sleep(0.25)
        results.append((answer, time.perf_counter() - started))
    return results[0]
