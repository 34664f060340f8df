from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal import typed
from portal.accounts.roles import OPERATOR
from portal.refusals import Refusal
from portal.rulebook import RulebookError
from portal.rules import services

SHOWN = 40


class Command(BaseCommand):
    help = "Show what switching to another rulebook today would do to the records. With --apply, switch."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="a built-in name, or the path of a TOML file")
        parser.add_argument("--apply", action="store_true", help="make the switch; without this nothing changes")
        parser.add_argument("--reason", default="", help="for the audit trail, such as the Board's resolution")
        parser.add_argument(
            "--keep-registrations",
            action="store_true",
            help="registrations that are active stay so, without the new book's exams or fingerprints",
        )
        parser.add_argument("--all", action="store_true", dest="in_full", help=f"list more than {SHOWN} of each kind")

    def handle(
        self, *args: Any, name: str, apply: bool, reason: str, keep_registrations: bool, in_full: bool, **_: Any
    ) -> None:
        try:
            reason = typed.paragraphs(reason)
        except ValueError as error:
            raise CommandError(f"--reason: {error}") from None
        try:
            if apply:
                effect = services.switch(name, reason, keep_registrations=keep_registrations, by=OPERATOR)
            else:
                effect = services.preview(name, keep_registrations=keep_registrations, by=OPERATOR)
        except RulebookError as error:
            raise CommandError(str(error)) from None
        except Refusal as refusal:
            raise CommandError("\n".join(["Nothing was changed.", *map(str, refusal.problems)])) from None
        self.stdout.write(f"From {effect.old.name} to {effect.new.name}")
        for title, lines in effect.lists.items():
            self.stdout.write(f"\n{title}: {len(lines):,}")
            for line in lines if in_full else lines[:SHOWN]:
                self.stdout.write(f"  {line}")
            if len(lines) > SHOWN and not in_full:
                self.stdout.write(f"  and {len(lines) - SHOWN:,} more, which --all lists")
        if apply:
            self.stdout.write(f"\nSwitched. Start the portal with SEATBOOK_RULEBOOK={name}")
        else:
            self.stdout.write("\nNothing was changed. To switch, stop the portal and run this again with --apply.")
