from argparse import ArgumentParser, ArgumentTypeError
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django_scopes import scopes_disabled

from portal import wording
from portal.audit import chain, heads
from portal.auditing import export

MOST_SHOWN = 50


def _head(text: str) -> heads.Head:
    try:
        return heads.Head.parse(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


class Command(BaseCommand):
    help = "Check the audit trail's hash chain, and its saved heads. Exits 0 only if it is intact."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--head", type=_head, action="append", default=[], help="one that was printed earlier")
        parser.add_argument("--export", dest="file", type=Path, help="check this exported file; needs no database")

    def handle(self, *args: Any, head: list[heads.Head], file: Path | None, **options: Any) -> None:
        if file:
            return self._check_export(file, head)
        saved = [*heads.kept(), *head]
        chain.seal()
        with scopes_disabled():
            last = heads.Head(*chain.head())
            if faults := [*islice(chain.faults(), MOST_SHOWN), *heads.faults(saved)]:
                raise CommandError("\n".join(["The audit trail has been altered.", *faults]))
        heads.keep()
        self.stdout.write(f"The audit trail is intact: {wording.counted(last.position, 'event')}, head {last}")
        if saved:
            return self.stdout.write(
                f"It agrees with {wording.counted(len(saved), 'saved head')}, up to place {max(saved).position}."
            )
        return self.stdout.write("No head had been saved, so a trail that was cut short or sealed again would pass.")

    def _check_export(self, file: Path, saved: list[heads.Head]) -> None:
        try:
            with file.open(encoding="utf-8-sig") as lines:
                first, last, faults, states_its_extent = export.inspect(lines, saved)
                lines.seek(0)
                is_selection = export.is_selection(next(filter(str.strip, lines)))
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}.") from None
        except (KeyError, TypeError, ValueError):
            raise CommandError(f"{file} is not an export of the audit trail in JSON Lines, or is cut short.") from None
        if faults:
            raise CommandError("\n".join(["The export has been altered, or is incomplete.", *faults[:MOST_SHOWN]]))
        if is_selection:
            self.stdout.write(f"Each selected event matches its seal: places {first} to {last.position}, with gaps.")
            self.stdout.write(
                "To show that none was sealed again or left out, compare it with an export of those days."
            )
            return
        self.stdout.write(f"The export is intact: places {first} to {last.position}, head {last}")
        if not (states_its_extent or last in saved):
            self.stdout.write("It does not say where it should end, so one that was cut short would pass. Use --head.")
