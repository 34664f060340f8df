import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from portal import wording
from portal.refusals import Refusal
from portal.tables import faults, limits
from portal.tables.reading import Source
from registration.batches import filing_rows
from registration.batches.remarks import Remark
from registration.filings import checks


class Command(BaseCommand):
    help = "Check a file of filings with no server or database. Exits with 1 if it has errors."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV, TSV, XLSX, JSON or JSON Lines")
        parser.add_argument("--json", action="store_true", dest="as_json", help="also print the filings as read")

    def handle(self, *args: Any, file: Path, as_json: bool, **options: Any) -> None:
        report = Report(keeps_filings=as_json)
        try:
            report.check(_content(file))
        except Refusal as refusal:
            report.errors += [Remark.of(None, problem) for problem in refusal.problems]
        self.stdout.write(report.as_json() if as_json else report.as_text())
        if report.errors:
            sys.exit(1)


class Report:
    def __init__(self, keeps_filings: bool) -> None:
        self.keeps_filings, self.total = keeps_filings, 0
        self.filings: list[dict[str, Any]] = []
        self.errors: list[Remark] = []
        self.warnings: list[Remark] = []

    def check(self, content: bytes) -> None:
        source = Source(content, filing_rows.COLUMNS)
        rows = list(source)
        self.total, reader = len(rows), source.reader()
        self.warnings += [Remark.of(None, problem) for problem in source.warnings]
        for number, raw in rows:
            reading = filing_rows.read(reader, number, raw)
            self.errors += [Remark.of(number, problem) for problem in reading.problems]
            self.warnings += [Remark.of(number, problem) for problem in checks.ssn_warnings(reading.values)]
            if self.keeps_filings and not reading.problems:
                self.filings.append(filing_rows.masked(reading.values))

    def as_json(self) -> str:
        remarks = {"errors": self.errors, "warnings": self.warnings}
        listed = {name: [each._asdict() for each in found] for name, found in remarks.items()}
        return json.dumps({"filings": self.filings, **listed}, indent=2)

    def as_text(self) -> str:
        lines = [*(f"error: {each}" for each in self.errors), *(f"warning: {each}" for each in self.warnings)]
        counts = {"filing": self.total, "error": len(self.errors), "warning": len(self.warnings)}
        return "\n".join([*lines, f"{', '.join(wording.counted(n, noun) for noun, n in counts.items())}."])


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise faults.unreadable(f"Cannot read {path}: {error.strerror}.") from None
