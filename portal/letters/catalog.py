"""The letters that the exchange sends, each with its built-in wording."""

import string
from collections.abc import Iterator
from dataclasses import dataclass

from portal import clock, wording
from portal.extension_points import letter_templates
from portal.refusals import Problem

COMMON = ("exchange", "date")


@dataclass(frozen=True)
class Template:
    key: str
    title: str
    subject: str
    body: str
    # The rules call for these, so no rewording may leave one out.
    required: tuple[str, ...] = ()
    # The rulebook entry without which it is never sent.
    entry: str = ""
    # It ends with the exchange's remittance instructions, however it is worded.
    asks_for_payment: bool = False

    def __post_init__(self) -> None:
        letter_templates[self.key] = self

    @property
    def placeholders(self) -> list[str]:
        return list(dict.fromkeys([*string.Template(f"{self.subject} {self.body}").get_identifiers(), *COMMON]))

    def faults(self, subject: str, body: str) -> Iterator[Problem]:
        offered = wording.listed((f"${name}" for name in self.placeholders), "or")
        for name, text in (("subject", string.Template(subject)), ("body", string.Template(body))):
            if not text.is_valid():
                yield Problem("invalid", "Write a dollar sign of your own twice, as in $$500.", name)
            for unknown in set(text.get_identifiers()) - set(self.placeholders):
                yield Problem("invalid", f"There is no ${unknown}. Use {offered}.", name)
        if missing := [f"${each}" for each in self.required if each not in string.Template(body).get_identifiers()]:
            yield Problem("required", f"The rules need this letter to give {wording.listed(missing)}.", "body")


def in_book() -> dict[str, Template]:
    return {
        key: each for key, each in sorted(letter_templates.items()) if not each.entry or clock.book().has(each.entry)
    }
