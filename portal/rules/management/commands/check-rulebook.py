from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from portal import clock, rulebook, wording
from portal.rulebook import describing, loading


class Command(BaseCommand):
    help = "Check a rulebook, and list how it differs from the built-in one that it extends. It uses no database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", nargs="?", default=settings.RULEBOOK, help="a built-in name, or a path")

    def handle(self, *args: Any, name: str, **_: Any) -> None:
        try:
            book, layers = rulebook.load(name), loading.layers_of(name)
        except rulebook.RulebookError as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"The rulebook is sound: {book.title}.")
        built_in = {path.resolve(): key for key, path in loading.built_in().items()}
        if below := [built_in[layer.path] for layer in layers[:-1] if layer.path in built_in]:
            differences = describing.differences(rulebook.load(below[-1]), book, clock.today())
            self.stdout.write(f"It has {wording.counted(len(differences), 'difference')} from {below[-1]}.")
            for line in differences:
                self.stdout.write(f"  {line}")
        for warning in _overridden(book, layers[-1]):
            self.stdout.write(f"Note: {warning}")


def _overridden(book: rulebook.Rulebook, own: loading.Layer) -> Iterator[str]:
    for key, given in own.table.get("periods", {}).items():
        if given and "length" in given and "changes" not in given and (changes := book.periods[key].changes):
            days = wording.listed(wording.day(each.effective) for each in changes)
            yield f"periods.{key} inherits a change on {days}, which replaces your length. `changes = []` drops it."
