from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from portal import clock, rulebook, wording
from portal.rulebook import loading, own_book


class Command(BaseCommand):
    help = "Check a rulebook, and list what it changes and which citations it inherits. It uses no database."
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
            differences = own_book.changes(loading.combined(below), book, clock.today())
            base = wording.listed([each for each in below if each != loading.DEFAULT_BOOK] or below)
            self.stdout.write(f"It has {wording.counted(len(differences), 'difference')} from {base}.")
            for line in differences:
                self.stdout.write(f"  {line}")
        if below and layers[-1].is_own:
            inherited = own_book.inherited_citations(name)
            self.stdout.write(f"It inherits {wording.counted(len(inherited), 'citation')}.")
            for key, citation in inherited.items():
                self.stdout.write(f"  inherited {key}: {citation}")
        for warning in _overridden(book, layers[-1]):
            self.stdout.write(f"Note: {warning}")


def _overridden(book: rulebook.Rulebook, own: loading.Layer) -> Iterator[str]:
    for key, given in own.table.get("periods", {}).items():
        if given and "length" in given and "changes" not in given and (changes := book.periods[key].changes):
            days = wording.listed(wording.day(each.effective) for each in changes)
            yield f"periods.{key} inherits a change on {days}, which replaces your length. `changes = []` drops it."
