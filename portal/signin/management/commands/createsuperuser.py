from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError


class Command(BaseCommand):
    help = "Not used: see first-administrator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--email")

    def handle(self, *args: Any, **options: Any) -> None:
        raise CommandError("Seatbook has no superuser. Run `seatbook first-administrator EMAIL`.")
