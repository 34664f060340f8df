"""Requests to a running server on loopback."""

import json
import random
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from itertools import count
from typing import Any, NamedTuple
from urllib.parse import quote_plus


@dataclass
class Site:
    port: int
    cast: dict[str, Any]
    process_id: int

    def send(self, who: dict[str, Any], path: str, body: object = None) -> tuple[int, str]:
        by_token = {"Authorization": f"Bearer {who['token']}", "Content-Type": "application/json"}
        headers = by_token if path.startswith("/api/") else {} if path == "/healthz" else {"Cookie": who["cookie"]}
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
            connection.request(method, path, content, headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def time(self, ask: "Ask", body: object = None) -> float:
        """In milliseconds."""
        started = time.perf_counter()
        status, text = self.send(ask.who, ask.path, body)
        elapsed = (time.perf_counter() - started) * 1000
        if status != 200 or ask.expected not in text:
            raise RuntimeError(f"{ask.path} answered {status} without {ask.expected!r}.")
        return elapsed


class Ask(NamedTuple):
    who: dict[str, Any]
    path: str
    # An answer without this is not the one that was to be timed.
    expected: str


def asks(cast: dict[str, Any], chance: random.Random) -> dict[str, Ask]:
    staff, (firm, crd, first, last) = cast["reviewer"], chance.choice(cast["people"])
    name = quote_plus(f"{first} {last}")
    return {
        "Staff desk": Ask(staff, "/admin/", "Filings to review"),
        "Staff queue of filings": Ask(staff, "/admin/filings/?show=queue", "Pending review"),
        "Search everything by name": Ask(staff, f"/admin/search/?q={name}", str(crd)),
        "Search everything by CRD number": Ask(staff, f"/admin/search/?q={crd}", last),
        "Search people by name": Ask(staff, f"/admin/people/?q={name}", str(crd)),
        "Search people by a common surname": Ask(
            staff, f"/admin/people/?q={cast['common_name']}", f"{cast['common_name']}</a>"
        ),
        "Search people by CRD number": Ask(staff, f"/admin/people/?q={crd}", last),
        "Search filings by name": Ask(staff, f"/admin/filings/?q={name}", "Initial U4"),
        "A firm's dashboard": Ask(chance.choice(cast["firms"]), "/", "May trade today"),
        "May this person trade?": Ask(staff, f"/api/v1/firms/{firm}/people/{crd}/", "may_trade"),
    }


def latencies(sites: list[Site], rounds: int) -> dict[str, list[list[float]]]:
    """By page, each site's times in milliseconds. The sites take turns, so that noise falls on both alike."""
    chance, warm_up = random.Random(1), 16
    times: dict[str, list[list[float]]] = {}
    for number in range(warm_up + rounds):
        chosen = [asks(site.cast, chance) for site in sites]
        for name in chosen[0]:
            for place in chance.sample(range(len(sites)), len(sites)):
                elapsed = sites[place].time(chosen[place][name])
                if number >= warm_up:
                    times.setdefault(name, [[] for _ in sites])[place].append(elapsed)
    return times


def crowd(site: Site, clients: int, seconds: int) -> tuple[Counter[str], list[float]]:
    """Each client reads pages without pause, and every tenth time files a U4 and has it approved."""
    stop_at, numbers = time.monotonic() + seconds, count(int(time.time()) % 50_000 * 1000 + 10_000_000)

    def client(seed: int) -> list[tuple[str, float]]:
        chance, results = random.Random(seed), []

        def timed(request: Callable[[], tuple[int, str]], expected: str) -> str | None:
            started, text = time.perf_counter(), ""
            try:
                status, text = request()
                verdict = "ok" if status in (200, 201) and expected in text else f"status {status}"
            except (HTTPException, OSError) as error:
                verdict = type(error).__name__
            results.append((verdict, (time.perf_counter() - started) * 1000))
            return text if verdict == "ok" else None

        def file_and_approve() -> None:
            firm = chance.choice(site.cast["firms"])
            filing = site.cast["filing"] | {"firm_crd": firm["crd"], "individual_crd": next(numbers)}
            if receipt := timed(lambda: site.send(firm, "/api/v1/filings/", filing), "submitted"):
                path = f"/api/v1/filings/{json.loads(receipt)['id']}/approve/"
                timed(lambda: site.send(site.cast["reviewer"], path, {}), "approved")

        def read() -> None:
            ask = chance.choice(list(asks(site.cast, chance).values()))
            timed(lambda: site.send(ask.who, ask.path), ask.expected)

        while time.monotonic() < stop_at:
            (file_and_approve if chance.random() < 0.1 else read)()
        return results

    with ThreadPoolExecutor(clients) as pool:
        results = [each for part in pool.map(client, range(clients)) for each in part]
    return Counter(verdict for verdict, _ in results), [elapsed for _, elapsed in results]
