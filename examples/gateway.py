"""Who may trade, kept right from Seatbook's roster and feed. It needs only the standard library.

    SEATBOOK=https://seatbook.example.com TOKEN=... python gateway.py

Each line of input is a firm's CRD number and a person's, and is answered with yes or no.
"""

import csv
import io
import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

logger = logging.getLogger("gateway")

NO_END = "9999-12-31"


@dataclass
class Roster:
    # By the firm's and the person's CRD numbers, `valid_through` as last heard. ISO dates compare as text.
    traders: dict[tuple[int, int], str]
    cursor: str
    # The exchange's day, which need not be this machine's.
    today: str
    # When the feed was last complete: the exchange's day, and the moment on the monotonic clock.
    confirmed_on: str = ""
    confirmed_at: float = float("-inf")


class Gateway:
    def __init__(self, url: str, token: str, max_age: float = 120, clock: Callable[[], float] = time.monotonic) -> None:
        """Nobody may trade once the copy has gone unconfirmed for `max_age` seconds."""
        self.url, self.token, self.max_age, self.clock = url.rstrip("/"), token, max_age, clock
        self.roster: Roster | None = None

    def may_trade(self, firm_crd: int, individual_crd: int) -> bool:
        """Never waits for the network, and may be called from any thread."""
        roster = self.roster
        if not roster or self.clock() - roster.confirmed_at > self.max_age:
            return False
        if not (valid_through := roster.traders.get((firm_crd, individual_crd))):
            return False
        # A last day can move with no event, as when CE is completed. So it counts only until the day's events are in.
        return roster.confirmed_on == roster.today or roster.today <= valid_through

    def run(self, every: float = 1) -> None:
        while True:
            time.sleep(every)
            self.refresh()

    def refresh(self) -> None:
        """A failure only leaves the copy unconfirmed, so an outage needs no handling of its own."""
        try:
            if self.roster:
                self._follow(self.roster)
            else:
                self._load()
        except HTTPError as error:
            logger.warning("Seatbook answered %s", error)
            if error.code in (400, 401, 403):  # the cursor was lost in a restore, or the token was revoked
                self.roster = None
        except (OSError, HTTPException, ValueError, KeyError) as error:
            logger.warning("Seatbook could not be read: %r", error)

    def _load(self) -> None:
        # The cursor comes first, so that a change made during the download is in the feed afterward.
        start = json.loads(self._get("changes/", cursor="now"))
        if not start["is_complete"]:
            logger.warning("The feed is behind, so the roster is not loaded yet")
            return
        rows = csv.DictReader(io.StringIO(self._get("roster/csv/", on=start["today"], timeout=60)))
        if not json.loads(self._get("changes/", cursor="now"))["is_complete"]:
            logger.warning("The roster may be ahead of the feed, so it is not used")
            return
        traders = {(int(row["firm_crd"]), int(row["individual_crd"])): row["valid_through"] or NO_END for row in rows}
        roster = Roster(traders, start["cursor"], start["today"])
        if self._follow(roster):
            self.roster = roster

    def _follow(self, roster: Roster) -> bool:
        """Apply the feed to its end. Returns whether the exchange's timers have put every change into it."""
        while True:
            asked_at = self.clock()
            page = json.loads(self._get("changes/", cursor=roster.cursor, types="authority.changed", limit=1000))
            for change in page["results"]:
                key = change["firm_crd"], change["individual_crd"]
                if change["may_trade"]:
                    roster.traders[key] = change["valid_through"] or NO_END
                else:
                    roster.traders.pop(key, None)
            roster.cursor, roster.today = page["cursor"], page["today"]
            if page["is_complete"]:
                roster.confirmed_on, roster.confirmed_at = page["today"], asked_at
            if not page["next"]:
                return bool(page["is_complete"])

    def _get(self, path: str, timeout: float = 10, **query: object) -> str:
        request = Request(f"{self.url}/api/v1/{path}?{urlencode(query)}")
        request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        with urlopen(request, timeout=timeout) as response:
            return str(response.read().decode("utf-8-sig"))  # raises if the download was cut short


def main() -> None:
    gateway = Gateway(os.environ["SEATBOOK"], os.environ["TOKEN"], float(os.environ.get("MAX_AGE", "120")))
    gateway.refresh()
    threading.Thread(target=gateway.run, daemon=True).start()
    for line in sys.stdin:
        numbers = line.split()
        if len(numbers) == 2 and all(each.isdecimal() for each in numbers):
            print("yes" if gateway.may_trade(*map(int, numbers)) else "no", flush=True)
        else:
            print("Give two CRD numbers: the firm's, then the person's.", flush=True)


if __name__ == "__main__":
    main()
