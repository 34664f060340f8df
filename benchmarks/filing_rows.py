"""Invented initial U4s, each with an SSN and a reported pass, and with dates as varied as a real firm's."""

import csv
import io
import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

FIRM = 900001
FIRST_NAMES = ["Ada", "Inés", "Sean", "Mei", "Zoë", "Omar", "Priya", "Tom"]


def filings(size: int, today: date) -> Iterator[dict[str, Any]]:
    chance = random.Random(7)

    def days_ago(least: int, most: int) -> str:
        return (today - timedelta(days=chance.randint(least, most))).isoformat()

    for n in range(size):
        yield {
            "form": "U4",
            "type": "initial",
            "firm_crd": FIRM,
            "individual_crd": 5_000_000 + n * 7919 % 1_000_003,
            "first_name": chance.choice(FIRST_NAMES),
            "last_name": "".join(chance.choices("abcdefghijklmnopqrstuvwxyz", k=8)).title(),
            "date_of_birth": days_ago(22 * 365, 65 * 365),
            # No real SSN begins with 9.
            "ssn": f"9{n // 9000:02}-01-{1000 + n % 9000}",
            "email": f"person{n}@example.com",
            "categories": "AT",
            "exams": f"S7={days_ago(30, 600)}",
            "employed_on": days_ago(10, 3000),
            "signed_on": days_ago(1, 9),
            "reference": f"{n:07}",
        }


def as_csv(size: int, today: date) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(next(filings(1, today))))
    writer.writeheader()
    writer.writerows(filings(size, today))
    return text.getvalue().encode()
