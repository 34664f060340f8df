import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from portal import typed, wording
from portal.refusals import Invalid, Problem, Refusal
from portal.tables import faults, limits
from portal.tables.columns import Row
from portal.tables.options import NONE, Options
from portal.tables.reading import Source
from registration.batches import filing_rows, grouping, kinds
from registration.batches.remarks import Remark
from registration.filings import checks, fields, outlook


class Command(BaseCommand):
    help = "Check a file of filings with no server or database. Exits with 1 if it has errors."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", type=Path, help="CSV, TSV, XLSX, JSON or JSON Lines")
        add("--json", action="store_true", dest="as_json", help="also print the filings as read")
        add("--form", type=_argument(fields.READERS["form"]), help="U4 or U5, for a file with no such column")
        add("--type", type=_argument(fields.READERS["type"]), help="such as initial, likewise")
        add("--firm", type=_argument(typed.crd), metavar="CRD", help="the firm's CRD number, likewise")
        add("--hidden-rows", choices=["skip", "include"], help="what to do with a workbook's hidden rows")
        add("--sheet", help="the workbook's sheet, if several look like the table")
        add("--date-order", choices=["month_first", "day_first"], help="if the file's own dates leave it open")
        add("--ignore", action="append", metavar="HEADING", help="a column to ignore; can be repeated")
        add("--mapping", type=Path, metavar="FILE", help="a saved mapping, as the API gives it")

    def handle(self, *args: Any, file: Path, as_json: bool, **options: Any) -> None:
        report = Report(keeps_filings=as_json)
        try:
            report.check(_content(file), _options(options))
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
        # By CRD number, that person's latest sound row: its number, form and type, hash and categories.
        self._latest: dict[int, tuple[int, tuple[str, str], int, frozenset[str]]] = {}

    def check(self, content: bytes, options: Options = NONE) -> None:
        source = Source(content, kinds.without_unused(filing_rows.COLUMNS, filing_rows.CONTENTS, options), options)
        rows = list(source)
        self.total, reader = len(rows), source.reader()
        self.warnings += [Remark.of(None, problem) for problem in source.warnings]
        while rows:  # in parts, to free each as it is done
            some, rows[:1000] = rows[:1000], []
            for row in (filing_rows.read(reader, *each) for each in some):
                warnings = [*row.warnings, *checks.ssn_warnings(row.values)]
                if not row.problems:
                    warnings += [*self._duplication(row), *outlook.in_row(row.values)]
                if row.problems or warnings:
                    self.errors += [Remark.on(row, problem, reader) for problem in row.problems]
                    self.warnings += [Remark.on(row, problem, reader) for problem in warnings]
                if self.keeps_filings and not row.problems:
                    self.filings.append(filing_rows.masked(row.values))

    def as_json(self) -> str:
        remarks = {"errors": self.errors, "warnings": self.warnings}
        listed = {name: [each._asdict() for each in found] for name, found in remarks.items()}
        return json.dumps({"filings": self.filings, **listed, "error_summary": self._summary()}, indent=2)

    def as_text(self) -> str:
        lines = [*(f"error: {each}" for each in self.errors), *(f"warning: {each}" for each in self.warnings)]
        lines += [f"{each}." for each in self._summary(least=2)]
        counts = {"filing": self.total, "error": len(self.errors), "warning": len(self.warnings)}
        return "\n".join([*lines, f"{', '.join(wording.counted(n, noun) for noun, n in counts.items())}."])

    def _summary(self, least: int = 1) -> list[str]:
        return [each.title for each in grouping.grouped(self.errors) if each.rows >= least]

    def _duplication(self, row: Row) -> list[Problem]:
        """An exact repeat is an error. Whether any other second form is refused depends on the record."""
        if not (crd := row.values.get("individual_crd")):
            return []
        kind, marks = (row.values["form"], row.values["type"]), hash(repr(row.values))
        categories = frozenset(row.values.get("categories", ["all"]))
        number, earlier_kind, earlier_marks, earlier_categories = self._latest.setdefault(
            crd, (row.number, kind, marks, categories)
        )
        if number != row.number and marks == earlier_marks:
            row.problems.append(Problem("duplicate", f"This duplicates row {number}."))
            return []
        self._latest[crd] = (row.number, kind, marks, categories)
        is_second = (
            number != row.number and kind == earlier_kind and kind[1] != "amendment" and categories & earlier_categories
        )
        return (
            [Problem("duplicate", f"This duplicates row {number}: it is the same form for the same person.")]
            if is_second
            else []
        )


def _argument(reader: Callable[[str], Any]) -> Callable[[str], str]:
    def read(text: str) -> str:
        try:
            return str(reader(text))
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return read


def _options(given: dict[str, Any]) -> Options:
    defaults = {"form": given.get("form"), "type": given.get("type"), "firm_crd": given.get("firm")}
    try:
        saved = json.loads(_content(given["mapping"])) if given.get("mapping") else {}
        return Options(
            defaults={name: str(value) for name, value in defaults.items() if value},
            columns=saved.get("columns", {}) | dict.fromkeys(given.get("ignore") or (), ""),
            values=saved.get("values", {}),
            usual_date_order=saved.get("date_order", ""),
            sheet=given.get("sheet") or "",
            hidden_rows=given.get("hidden_rows") or "",
            date_order=given.get("date_order") or "",
        )
    except (ValueError, TypeError, AttributeError, RecursionError):
        message = "The mapping is a JSON object with columns, and optionally values and date_order."
        raise Invalid.because("invalid", message, "mapping") from None


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise faults.unreadable(f"Cannot read {path}: {error.strerror}.") from None
