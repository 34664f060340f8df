"""Fields and forms that several modules share."""

import re
from collections.abc import Callable
from typing import Any

from django import forms

from portal import typed
from portal.documents.services import ACCEPTED
from portal.pages.forms import CrdField, FileField, Form, ParagraphsField, ReadBy, TypedField, short_input


class WholeField(TypedField):
    def __init__(self, least: int, most: int, **options: Any) -> None:
        def read(value: object) -> int:
            text = typed.line(str(value) if type(value) is int else value)
            if not (text.isascii() and text.isdecimal() and least <= int(text) <= most):
                raise ValueError(f"Enter a whole number from {least} to {most}.")
            return int(text)

        super().__init__(read, widget=short_input(inputmode="numeric"), **options)

    def clean(self, value: Any) -> int | None:
        return super().clean(value) or None


class ListField(TypedField):
    """Items pasted from anywhere: on lines, or with commas, semicolons or spaces between. The API takes a list."""

    MOST = 5000

    def __init__(self, item: Callable[[Any], Any], **options: Any) -> None:
        def read(value: object) -> list[Any]:
            words = value if isinstance(value, list) else re.split(r"[\s,;]+", typed.paragraphs(value, 20 * self.MOST))
            if not 0 < len(words := [each for each in words if each != ""]) <= self.MOST:
                raise ValueError(f"Enter from 1 to {self.MOST:,}.")
            return list(dict.fromkeys(map(item, words)))

        hint = "One or more, on separate lines or with commas between."
        super().__init__(read, widget=forms.Textarea({"rows": 3}), **{"help_text": hint, **options})


def document_field(label: str) -> FileField:
    return FileField(label=label, required=False, help_text=f"{ACCEPTED}.")


class PersonForm(Form):
    individual_crd = CrdField(label="The person's CRD number")


class NoteForm(Form):
    read_by = ReadBy.FIRM
    note = ParagraphsField(rows=3, required=False)


class ReasonsForm(Form):
    read_by = ReadBy.FIRM
    reasons = ParagraphsField(rows=3)
