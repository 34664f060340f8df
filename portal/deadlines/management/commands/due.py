import difflib
from argparse import ArgumentParser
from datetime import date, datetime, time
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from portal import rulebook, typed

ASSUMED_HOUR = time(12)


class Command(BaseCommand):
    help = (
        "Print the date that a period gives from each starting date, and how it was counted. "
        "It uses no database, so name any closures that staff have declared with --closed."
    )
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("key", help="a period of the rulebook, such as appeal_filing")
        parser.add_argument("dates", nargs="+", metavar="date", help="2027-03-01, or 2027-03-01T10:00 for hours")
        parser.add_argument("--rulebook", dest="name", default=settings.RULEBOOK, help="a name or a path")
        parser.add_argument("--closed", action="append", default=[], metavar="DATE", help="a declared closure")

    def handle(self, *args: Any, key: str, dates: list[str], name: str, closed: list[str], **_: Any) -> None:
        try:
            book = rulebook.load(name)
        except rulebook.RulebookError as error:
            raise CommandError(str(error)) from None
        if key not in book.periods:
            near = difflib.get_close_matches(key, book.periods, n=1)
            hint = f"Did you mean {near[0]}?" if near else f"It has: {', '.join(book.periods)}."
            raise CommandError(f"The rulebook {book.name} has no period {key!r}. {hint}")
        period = book.periods[key]
        declared = {_day(text): rulebook.DeclaredDay(False, "given with --closed") for text in closed}
        calendar = rulebook.Calendar(book.holidays.values(), declared)
        for start in [_start(text) for text in dates]:
            assumed = ""
            if period.unit == "hours_before" and not isinstance(start, datetime):
                start, assumed = (datetime.combine(start, ASSUMED_HOUR), " No time was given, so noon is assumed.")
            count = rulebook.count(period, start, calendar, book.zone)
            self.stdout.write(f"{count.due_on.isoformat()}  {count.explanation}{assumed}")


def _start(text: str) -> date | datetime:
    if ":" not in text:
        return _day(text)
    try:
        moment = datetime.fromisoformat(text.strip())
        typed.iso_date(moment.date())
    except ValueError:
        raise CommandError(f"{text!r}: give a date and time such as 2027-04-09T10:00.") from None
    return moment


def _day(text: str) -> date:
    try:
        return typed.typed_date(text)
    except ValueError as error:
        raise CommandError(f"{text!r}: {error}") from None
