import re
from typing import Any

from django import forms

from portal import typed
from portal.optional.forms import ListField, NoteForm
from portal.pages.forms import Form, LineField, ParagraphsField, ReadBy, TypedField, short_input


def symbol(value: object) -> str:
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9./-]{0,11}", text := typed.line(value).upper()):
        raise ValueError("A symbol has up to 12 letters and digits, such as XYZ.")
    return text


class SymbolField(TypedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(symbol, widget=short_input(), **options)


class ClassForm(Form):
    symbol = SymbolField()
    name = LineField(label="The underlying security")
    is_fund = forms.BooleanField(label="It is an exchange-traded fund", required=False)
    related_to = SymbolField(
        label="The class that it is related to",
        required=False,
        help_text=(
            "After a spin-off, merger or change of name, for instance. It goes to that class's Lead Market Maker."
        ),
    )


class ApplicationForm(Form):
    read_by = ReadBy.FIRM
    ability = ParagraphsField(label="The firm's ability and experience in making markets")
    capital = ParagraphsField(rows=3, label="How it meets the capital requirement")


class RequestForm(Form):
    read_by = ReadBy.FIRM
    classes = ListField(symbol, label="The symbols of the classes")
    statement = ParagraphsField(label="The firm's financial and technical resources, and its experience")


class AppointmentForm(NoteForm):
    classes = ListField(symbol, label="The symbols of the classes")
    field_order = ["classes"]
