from django import forms

from membership.resignation.models import MatterKind
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy


class ResignationForm(Form):
    read_by = ReadBy.FIRM
    letter = ParagraphsField(label="Your letter of resignation, to the exchange's Secretary")


class PaperResignationForm(Form):
    read_by = ReadBy.FIRM
    letter = ParagraphsField(label="What the letter says")
    received_on = DateField()


class MatterForm(Form):
    read_by = ReadBy.STAFF
    kind = forms.ChoiceField(choices=MatterKind.choices, widget=forms.RadioSelect)
    description = ParagraphsField(rows=3)
    opened_on = DateField(required=False, help_text="Today, if left blank.")


class ClosingForm(Form):
    read_by = ReadBy.STAFF
    disposition = ParagraphsField(rows=3, label="How it was finally disposed of, or its exceptions resolved")
    closed_on = DateField(required=False, help_text="Today, if left blank.")
