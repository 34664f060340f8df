import shlex
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from portal import wording
from portal.rulebook import RulebookError, loading, own_book


class Command(BaseCommand):
    help = "Write a starter rulebook to edit. It never overwrites a file, and uses no database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the file to write, such as ours.toml")
        parser.add_argument(
            "--extends",
            action="append",
            choices=list(loading.built_in()),
            help="the built-in book to start from, by default the one in use; if repeated, the later book wins",
        )

    def handle(self, *args: Any, file: Path, extends: list[str] | None, **_: Any) -> None:
        in_use = (layer.path.stem for layer in loading.layers_of(settings.RULEBOOK) if not layer.is_own)
        extends = extends or [name for name in in_use if name in loading.built_in()][-1:] or [loading.DEFAULT_BOOK]
        try:
            text = own_book.starter(extends)
            with file.open("x", encoding="utf-8") as written:
                written.write(text)
        except RulebookError as error:
            raise CommandError(str(error)) from None
        except FileExistsError:
            raise CommandError(f"{file} exists, and was left as it is. Give the name of a new file.") from None
        except OSError as error:
            raise CommandError(f"{file} could not be written: {error.strerror}.") from None
        path = shlex.quote(str(file.resolve()))
        self.stdout.write(f"Wrote {file}, which extends {wording.listed(extends)}.")
        self.stdout.write(f"Edit it, then run: seatbook check-rulebook {path}")
        self.stdout.write(f"To use it, set SEATBOOK_RULEBOOK={path}")
