"""The whole US industry beside a hundredth of it, in one run. Exits 1 if a target is missed."""

import os
import platform
import statistics
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path

from benchmarks.scale import authority, traffic
from benchmarks.scale.exchange import Exchange
from benchmarks.scale.report import Report
from portal.embedded.postgres import EmbeddedPostgres
from portal.folders import DataFolder

PARTS = ["pages", "idle", "status", "roster", "crowd", "forecast", "nights", "firm"]
MOST_SLOWDOWN, MOST_MEGABYTES = 2, 500
# "The same", and "linear", allow this much for noise.
TOLERANCE = 1.5
CLIENTS, SECONDS = 20, 60


def p95(times: list[float]) -> float:
    return statistics.quantiles(times, n=20)[-1]


def pages(report: Report, sites: list[traffic.Site], rounds: int) -> None:
    times = traffic.latencies(sites, rounds)
    report.table("95th percentile", "Small", "Large", "Ratio", "Ratio of medians")
    for name, (small, large) in times.items():
        ratio, of_medians = p95(large) / p95(small), statistics.median(large) / statistics.median(small)
        cells = f"{p95(small):.0f} ms", f"{p95(large):.0f} ms", f"{ratio:.2f}", f"{of_medians:.2f}"
        report.row(name, *cells, met=ratio <= MOST_SLOWDOWN)


def idle(report: Report, *exchanges: Exchange) -> None:
    runs = [[each.step("idle_sweep") for each in exchanges] for _ in range(3)]
    small, large = map(min, zip(*runs, strict=True))
    report.table("Median", "Small", "Large", "Ratio")
    cells = f"{small:.2f} ms", f"{large:.2f} ms", f"{large / small:.2f}"
    report.row("A sweep with nothing due", *cells, met=large / small <= TOLERANCE)


def crowd(report: Report, site: traffic.Site) -> None:
    verdicts, times = traffic.crowd(site, CLIENTS, SECONDS)
    errors = {name: number for name, number in verdicts.items() if name != "ok"}
    report.table("Load on the large size", "Requests", "95th percentile", "Errors")
    cells = f"{len(times):,}", f"{p95(times):,.0f} ms", errors or 0
    report.row(f"{CLIENTS} clients for {SECONDS} s", *cells, met=not errors)


def forecast(site: traffic.Site) -> None:
    """It counts the whole exchange, so it has no target."""
    print("\n| The exchange's forecast, on the large size | Time |\n|---|---|")
    for path in ("/forecast/", "/api/v1/forecast/"):
        started = time.perf_counter()
        try:
            status, _ = site.send(site.cast["reviewer"], path)
            result = f"{time.perf_counter() - started:.1f} s" if status == 200 else f"status {status}"
        except TimeoutError:
            result = "over a minute"
        print(f"| `{path}` | {result} |", flush=True)


def nights(report: Report, small: Exchange, large: Exchange) -> None:
    report.table("CE deadlines on one night", "Size", "Time", "Each", "Ratio to the first", "Peak memory")
    first = None
    for size, exchange, days_ahead in (("small", small, 5), ("large", large, 2), ("large", large, 5)):
        night = exchange.step("night", days_ahead)
        each = night["seconds"] * 1000 / night["applied"]
        first = first or each
        cells = f"{night['seconds']:.1f} s", f"{each:.2f} ms", f"{each / first:.2f}", f"{night['megabytes']:.0f} MB"
        met = each / first <= TOLERANCE and night["megabytes"] < MOST_MEGABYTES
        report.row(f"{night['applied']:,}", size, *cells, met=met)


def industry(report: Report, folder: Path, options: Namespace) -> None:
    small, large = Exchange(folder / "small"), Exchange(folder / "large")
    with EmbeddedPostgres(small.folder).running(), EmbeddedPostgres(large.folder).running():
        for exchange, firms in ((small, max(2, options.firms // 100)), (large, options.firms)):
            describe(exchange.build("build", firms))
        if "idle" in options.only:
            idle(report, small, large)
        if {"pages", "status", "roster", "crowd", "forecast"} & set(options.only):
            with large.serving() as site:
                if "pages" in options.only:
                    with small.serving() as beside:
                        pages(report, [beside, site], options.rounds)
                if "status" in options.only:
                    authority.status(report, site, options.rounds)
                if "roster" in options.only:
                    authority.roster(report, site, large)
                if "crowd" in options.only:
                    crowd(report, site)
                if "forecast" in options.only:
                    forecast(site)
        if "nights" in options.only:
            nights(report, small, large)


def large_firm(report: Report, folder: Path, options: Namespace) -> None:
    exchange = Exchange(folder / "two-firms")
    with EmbeddedPostgres(exchange.folder).running():
        describe(exchange.build("build_two_firms", options.times))
        with exchange.serving("cast_two_firms") as site:
            authority.firm_pages(report, site, max(3, options.rounds // 10))
            authority.suspension(report, site, exchange)


def describe(built: dict[str, int]) -> None:
    print(
        f"\n{built['firms']:,} firms, {built['people']:,} people, {built['rows']:,} rows, "
        f"{built['bytes'] / 2**30:.1f} GB, built in {built['seconds']:.0f} s",
        flush=True,
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--firms", type=int, default=3300, help="of the large size; default 3,300")
    parser.add_argument("--times", type=int, default=102, help="the large firm's size, in small firms; default 102")
    parser.add_argument("--rounds", type=int, default=200, help="requests for each page and size; default 200")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="build here, or reuse. `nights` uses the data up")
    options, report = parser.parse_args(), Report()
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}")
    with ExitStack() as stack:
        folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="seatbook-scale-")))
        DataFolder(folder).make()
        if set(options.only) - {"firm"}:
            industry(report, folder, options)
        if "firm" in options.only:
            large_firm(report, folder, options)
    sys.exit(report.missed)


main()
